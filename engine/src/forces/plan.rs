//! Decides how a set of stimuli will run, and compiles the kernel that gives their derivatives.

use super::equations::{OUT, Recipe, SUMS, Vector, watching};
use super::fused::Fused;
use super::rows::RowKernel;
use super::{Active, effects, few, pairs, sums};
use crate::base::LANES;
use crate::kernel::{Context, Graph, Instant, Obstacle, Outputs, Place, accumulate};
use crate::world::View;
use crate::{Backend, Explanation};
use physex_lang::program::Reach;

/// The terms that a kernel of a whole small scene may have. More would take too long to compile.
const LARGEST_WHOLE: usize = 6000;

/// How many terms a stimulus's contributions lower to, or what keeps them from it.
fn trial(view: View, stimulus: usize) -> Result<usize, Obstacle> {
    let graph = Graph::default();
    let context = Context::new(&graph, view);
    let vector = Vector::load(&context, 0);
    if is_pairs(view, stimulus) {
        let other = Vector::load(&context, LANES);
        pairs::PairTerms::loaded(&context, &vector.own, &other.own).lower(&context, stimulus, Instant::Start)?;
    } else {
        vector.contributions(&context, stimulus, Instant::Start)?;
    }
    Ok(graph.operations())
}

pub(super) fn is_pairs(view: View, stimulus: usize) -> bool {
    !matches!(view.state.program.stimuli[stimulus].reach, Reach::Each)
}

/// What a plan is made for: the stimuli in force, and the number of blobs if their pairs might be written out.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct PlanKey {
    stimuli: Vec<usize>,
    few: usize,
}

impl PlanKey {
    pub fn of(view: View, active: &[Active]) -> Self {
        let is_few = view.columns.len() <= few::MOST_BLOBS && active.iter().any(|a| is_pairs(view, a.stimulus));
        let stimuli = active.iter().map(|active| active.stimulus).collect();
        Self { stimuli, few: if is_few { view.columns.len() } else { 0 } }
    }
}

/// A stimulus that adds to the sums before the plan's kernel runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SeparatePass {
    Pairs(usize),
    Evaluated(usize),
}

pub(super) struct ForcePlan {
    pub key: PlanKey,
    pub recipe: Recipe,
    pub separate: Vec<SeparatePass>,
    /// Made when they are first wanted.
    derivatives: Option<Option<RowKernel>>,
    fused: Option<Option<Fused>>,
}

impl ForcePlan {
    pub fn new(view: View, key: PlanKey) -> Self {
        let (mut recipe, mut separate, mut size) = (Recipe::default(), Vec::new(), 0);
        let contributes = |stimulus: &&usize| view.state.program.stimuli[**stimulus].contributions.is_some();
        for &stimulus in key.stimuli.iter().filter(contributes) {
            match trial(view, stimulus) {
                Ok(terms) if is_pairs(view, stimulus) => {
                    recipe.pairs.push(stimulus);
                    size += terms * few::copies(key.few);
                }
                Ok(terms) => {
                    recipe.each.push(stimulus);
                    size += terms * key.few.div_ceil(LANES);
                }
                Err(_) => separate.push(SeparatePass::Evaluated(stimulus)),
            }
        }
        if !separate.is_empty() {
            recipe.sums = sums::RATES + view.columns.layout().rates().len();
        }
        let uses_near =
            recipe.each.iter().any(|stimulus| view.state.program.footprints.contributions[*stimulus].uses_near);
        if key.few > 0 && size <= LARGEST_WHOLE && !uses_near {
            recipe.few = key.few;
        } else if !recipe.pairs.is_empty() {
            separate.extend(recipe.pairs.drain(..).map(SeparatePass::Pairs));
            recipe.sums = recipe.sums.max(sums::ACCEL);
        }
        Self { key, recipe, separate, derivatives: None, fused: None }
    }

    /// The kernel that writes the derivatives and leaves the sums zero. Its total is NaN if the evaluator must take over.
    #[inline]
    pub fn derivatives(&mut self, view: View) -> Option<&mut RowKernel> {
        self.derivatives.get_or_insert_with(|| compile(view, &self.recipe)).as_mut()
    }

    /// The kernel of a whole tick, if there can be one.
    pub fn fused(&mut self, view: View) -> Option<&mut Fused> {
        let make = || self.separate.is_empty().then(|| Fused::new(view, &self.recipe, &self.key.stimuli))?;
        self.fused.get_or_insert_with(make).as_mut()
    }
}

fn compile(view: View, recipe: &Recipe) -> Option<RowKernel> {
    let graph = Graph::default();
    let context = Context::new(&graph, view);
    let (vectors, zero) = (recipe.vectors(&context), graph.constant(0.0));
    let (mut stores, mut alarm) = (Vec::new(), zero);
    for (&Vector { offset, .. }, derivatives) in
        vectors.iter().zip(recipe.derivatives(&context, &vectors, Instant::Start).ok()?)
    {
        stores.extend(
            (0..)
                .zip(&derivatives.columns)
                .map(|(column, derivative)| (Place { strip: OUT, column, offset }, *derivative)),
        );
        stores.extend((0..recipe.sums).map(|column| (Place { strip: SUMS, column, offset }, zero)));
        alarm = accumulate(alarm, watching(derivatives.alarm, derivatives.columns));
    }
    Some(RowKernel::new(&context, &Outputs { stores, totals: vec![alarm] }, recipe.few > 0))
}

/// How each stimulus will run.
pub(crate) fn explain(view: View) -> Vec<Explanation> {
    let (mut all, backend) = (Vec::new(), view.state.backend);
    for (index, stimulus) in view.state.program.stimuli.iter().enumerate() {
        let mut tell = |part, shape: &str, outcome: Result<Option<Obstacle>, Obstacle>| {
            let kernel = format!("{} kernel, {shape}", backend.name());
            let (how, obstacle) = match outcome {
                _ if backend == Backend::Reference => ("reference".into(), None),
                Ok(None) => (kernel, None),
                Ok(left) => (format!("{kernel}; reference for a blob that takes a branch that a kernel cannot"), left),
                Err(obstacle) => ("reference".into(), Some(obstacle)),
            };
            let obstacle = obstacle.map(|Obstacle { why, span }| (why, span));
            all.push(Explanation { stimulus: stimulus.name.clone(), part, how, obstacle });
        };
        let footprints = &view.state.program.footprints;
        let each = |uses_near| if uses_near { "each blob with its neighbour list" } else { "each blob" };
        if stimulus.contributions.is_some() {
            let shape = match stimulus.reach {
                Reach::Each => each(footprints.contributions[index].uses_near),
                Reach::Pairs => "each pair once",
                Reach::Within(_) => "each pair once, from a neighbour list",
            };
            tell("contributions", shape, trial(view, index).map(|_| None));
        }
        if stimulus.effects.is_some() {
            tell("effects", each(footprints.effects[index].uses_near), effects::trial(view, index));
        }
    }
    all
}
