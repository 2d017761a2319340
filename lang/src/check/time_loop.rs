//! What runs after the top level: stimuli, events and probes.

use super::scope::Context;
use super::typed::Typed;
use super::{Checked, Checker, error, twice};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::signature::Reads;
use crate::program::{Body, Event, Expr, ExprKind, Probe, Reach, Stimulus, Trigger, Type};
use crate::syntax::ast::{self, Item, Name};
use std::collections::BTreeMap;

impl Checker<'_> {
    /// Probes and `finally` come last, because they mostly show what the others have given a dimension.
    pub(super) fn time_loop(&mut self, script: &[ast::Stmt]) {
        let items = || {
            script.iter().filter_map(|stmt| {
                if let ast::StmtKind::Item(item) = &stmt.kind { Some((&**item, stmt.span)) } else { None }
            })
        };
        self.refuse_duplicates(items().map(|item| item.0));
        let mut events = BTreeMap::new();
        for is_second_pass in [false, true] {
            self.may_average = is_second_pass;
            for (index, (item, span)) in items().enumerate() {
                self.frame.statement = span;
                match item {
                    Item::Stimulus(stimulus) if !is_second_pass => self.stimulus(stimulus),
                    Item::Event(event) if is_second_pass == matches!(event.trigger, ast::Trigger::Finally) => {
                        events.extend(self.event(event).map(|event| (index, event)));
                    }
                    Item::Probe(name, value) if is_second_pass => {
                        let probe = self.probe(name, value);
                        self.recover(probe);
                    }
                    _ => {}
                }
            }
        }
        self.may_average = false;
        self.program.events = events.into_values().collect();
    }

    fn refuse_duplicates<'s>(&mut self, items: impl Iterator<Item = &'s Item> + Clone) {
        let (mut probes, mut stimuli) = (BTreeMap::new(), BTreeMap::new());
        for item in items.clone() {
            let clash = match item {
                Item::Probe(name, _) => {
                    probes.insert(&name.text, name.span).map(|first| twice("the probe", name, first))
                }
                Item::Stimulus(stimulus @ ast::Stimulus { name, body: Some(_), .. }) => {
                    stimuli.insert(&name.text, stimulus).map(|first| twice("the stimulus", name, first.name.span))
                }
                _ => None,
            };
            clash.into_iter().for_each(|error| self.report(error));
        }
        for item in items {
            if let Item::Stimulus(prototype @ ast::Stimulus { body: None, .. }) = item
                && let Some(definition) = stimuli.get(&prototype.name.text)
                && prototype.args.len() > definition.args.len()
            {
                let warning =
                    Diagnostic::warning("the delay and the blobs of a prototype are not used").at(prototype.name.span);
                self.report(
                    warning
                        .label(definition.name.span, "this runs as its own brackets say")
                        .hint("repeat them in the definition"),
                );
            }
        }
    }

    fn body_in(&mut self, context: Context, sources: &[ast::Stmt]) -> Body {
        self.frame.context = context;
        let stmts = self.block(sources);
        self.frame.body(stmts)
    }

    /// The whole body goes into `contributions`, for the effect analysis to divide.
    fn stimulus(&mut self, source: &ast::Stimulus) {
        let Some(body) = &source.body else { return };
        self.frame.context = Context::Heading;
        let heading = self.heading(&source.args);
        let (delay, targets) = self.recover(heading).unwrap_or_default();
        let cutoff = source
            .within
            .as_ref()
            .map(|within| self.quantity(within, &Type::Float, Dimension::LENGTH, "the distance after `within`"));
        let reach = match cutoff.and_then(|cutoff| self.recover(cutoff)) {
            Some(cutoff) => Reach::Within(cutoff),
            None if source.pairs => Reach::Pairs,
            None => Reach::Each,
        };
        let contributions = Some(self.body_in(if source.pairs { Context::Pairs } else { Context::Stimulus }, body));
        let (name, span) = (source.name.text.to_string(), source.name.span);
        self.program.stimuli.push(Stimulus { name, span, delay, targets, reach, contributions, effects: None });
    }

    /// The delay and the targets, told apart by their types.
    fn heading(&mut self, args: &[ast::Expr]) -> Checked<(Option<Expr>, Option<Expr>)> {
        const USAGE: &str = "the brackets hold a delay, a list of blobs or both, as in `(2 s, [a, b])`";
        let (mut delay, mut targets) = (None, None);
        for arg in args {
            let value = self.expr(arg).map_err(|error| error.note(USAGE))?;
            match value.ty() {
                Type::Null => {}
                Type::Int | Type::Float if delay.is_none() => {
                    let value = self.convert(value, &Type::Float, "a delay")?;
                    self.require(&value, Dimension::TIME, "a delay")?;
                    delay = Some(value.expr);
                }
                Type::Blob | Type::Array(_) if targets.is_none() => targets = Some(self.targets(value)?),
                other => {
                    return Err(
                        error(arg.span, format!("a stimulus has no use for {} here", other.described())).hint(USAGE)
                    );
                }
            }
        }
        Ok((delay, targets))
    }

    /// A list of blobs, for which one blob may stand.
    fn targets(&mut self, value: Typed) -> Checked<Expr> {
        let (ty, span) = (Type::Array(Type::Blob.into()), value.span());
        match value.ty() {
            Type::Blob => Ok(Expr { kind: ExprKind::Array(vec![value.expr]), ty, span }),
            _ => Ok(self.convert(value, &ty, "the list of blobs")?.expr),
        }
    }

    fn event(&mut self, source: &ast::Event) -> Option<Event> {
        let trigger = self.trigger(&source.trigger);
        let trigger = self.recover(trigger);
        let context = match trigger {
            Some(Trigger::Collision) => Context::Collision,
            Some(Trigger::WhenEach { .. }) | None => Context::BlobEvent,
            Some(Trigger::When(_) | Trigger::Every(_) | Trigger::Finally) => Context::Event,
        };
        let body = self.body_in(context, &source.body);
        Some(Event { trigger: trigger?, body, span: source.head })
    }

    fn trigger(&mut self, source: &ast::Trigger) -> Checked<Trigger> {
        self.frame.context = Context::Heading;
        Ok(match source {
            ast::Trigger::Collision => Trigger::Collision,
            ast::Trigger::Finally => Trigger::Finally,
            ast::Trigger::Every(period) => {
                Trigger::Every(self.quantity(period, &Type::Float, Dimension::TIME, "the period")?)
            }
            ast::Trigger::When(condition, targets) => {
                let targets =
                    targets.as_ref().map(|list| self.expr(list).and_then(|list| self.targets(list))).transpose()?;
                self.frame.context = Context::Condition;
                let condition = self.condition(condition)?;
                let mut has_self = targets.is_some();
                condition.walk(&mut |part| {
                    has_self |= matches!(part.kind, ExprKind::This) || part.reads().contains(&Reads::Neighbours)
                });
                if has_self { Trigger::WhenEach { condition, targets } } else { Trigger::When(condition) }
            }
        })
    }

    fn probe(&mut self, name: &Name, source: &ast::Expr) -> Checked<()> {
        self.frame.context = Context::Heading;
        let value = self.expr(source)?;
        if !matches!(value.ty(), Type::Float | Type::Int | Type::Bool | Type::Vec) {
            return Err(error(
                source.span,
                format!("a probe must be a number or a vec, but this is {}", value.ty().described()),
            ));
        }
        let shown_in =
            if let ast::ExprKind::In(_, unit) = &source.bare().kind { Some(unit.text.clone()) } else { None };
        let probe = Probe { name: name.text.to_string(), value: value.expr, dimension: Dimension::NONE, shown_in };
        self.probes.define(probe, value.dim);
        Ok(())
    }
}
