//! Which share of a sweep a process runs.

use physex_lang::diagnostic::Diagnostic;
use std::str::FromStr;

/// One of the equal shares of a sweep. It parses from text such as `0/4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
        let (index, count) = numbers.ok_or("write two whole numbers, such as 0/4")?;
        Self::new(index, count).ok_or("shares are counted from 0, so the first number is less than the second")
    }
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Share `index` of `count`, counting from 0.
    pub fn new(index: u32, count: u32) -> Option<Self> {
        (index < count).then_some(Self { index: index.into(), count: count.into() })
    }

    /// Which share it is.
    pub fn index(self) -> u64 {
        self.index
    }

    /// How many shares there are.
    pub fn count(self) -> u64 {
        self.count
    }

    /// The share that Slurm or an MPI launcher has given this process, or else the whole.
    pub fn from_environment() -> Result<Self, crate::Error> {
        let inferred = Self::infer(|name| std::env::var(name).ok(), is_launched);
        inferred.map_err(|error| crate::Error::placeless(crate::failure::Failure::Usage(error)))
    }

    /// Runs are dealt out in turn, since neighbours tend to take as long as each other.
    pub(crate) fn owns(self, run: usize) -> bool {
        run as u64 % self.count == self.index
    }

    /// From the variables that Slurm and MPI launchers set. Ranks inside a job array divide that task's share.
    fn infer(variable: impl Fn(&str) -> Option<String>, is_launched: impl Fn(u32) -> bool) -> Result<Self, Diagnostic> {
        let number = |name: &str| variable(name)?.trim().parse().ok();
        let (task, rank) = (Self::of_array_task(number)?, Self::of_rank(number, is_launched));
        Ok(Self { index: task.index * rank.count + rank.index, count: task.count * rank.count })
    }

    fn of_rank(number: impl Fn(&str) -> Option<u32>, is_launched: impl Fn(u32) -> bool) -> Self {
        let pair = |rank, size| Self::new(number(rank)?, number(size)?);
        // A shell from `srun --pty` is task 0, and what is typed into it inherits that rank although it runs alone.
        let is_typed = number("SLURM_PTY_PORT").is_some()
            && number("SLURM_PROCID").is_none_or(|rank| rank == 0)
            && !number("SLURM_TASK_PID").is_some_and(is_launched);
        let pmi = || pair("PMI_RANK", "PMI_SIZE").filter(|_| !is_typed || number("MPI_LOCALRANKID").is_some());
        // A batch script has no step, and is one process however many tasks the job has.
        let step = || pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS").filter(|_| !is_typed);
        pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE").or_else(pmi).or_else(step).unwrap_or(Self::WHOLE)
    }

    fn of_array_task(number: impl Fn(&str) -> Option<u32>) -> Result<Self, Diagnostic> {
        let number = |name| number(&format!("SLURM_ARRAY_TASK_{name}"));
        let Some(id) = number("ID") else { return Ok(Self::WHOLE) };
        let evenly_spaced = || {
            let (min, count) = (number("MIN").unwrap_or(0), number("COUNT")?);
            // Slurm gives a list such as 0,2,4 a step of 1. If a list is uneven, some task of it is off this grid.
            let spacing = || number("MAX")?.checked_sub(min)?.checked_div(count.checked_sub(1)?);
            let step = spacing().or(number("STEP")).unwrap_or(1).max(1);
            let place = |id: u32| id.checked_sub(min).filter(|offset| offset % step == 0).map(|offset| offset / step);
            let fits = number("MAX").is_none_or(|max| place(max) == count.checked_sub(1));
            Self::new(place(id)?, count).filter(|_| fits)
        };
        evenly_spaced().ok_or_else(|| {
            Diagnostic::error("the tasks of this job array are not evenly numbered, so their shares cannot be inferred")
                .hint("submit it with `--array=0-N`, or give each task its `--shard I/N`")
        })
    }
}

/// Whether the process of a Slurm task is this one, or one with no terminal: not a shell that someone types into.
fn is_launched(task: u32) -> bool {
    let terminal = || {
        let status = std::fs::read_to_string(format!("/proc/{task}/stat")).ok()?;
        status.rsplit_once(") ")?.1.split(' ').nth(4)?.parse::<i64>().ok()
    };
    task == std::process::id() || terminal() == Some(0)
}

#[cfg(test)]
mod tests {
    use super::Shard;

    fn infer(variables: &str) -> Option<(u64, u64)> {
        let variables = variables.replace('@', "SLURM_ARRAY_TASK_");
        let find = |name: &str| variables.split(' ').find_map(|pair| pair.strip_prefix(&format!("{name}=")));
        Shard::infer(|name| find(name).map(String::from), |task| task == 77)
            .ok()
            .map(|shard| (shard.index, shard.count))
    }

    #[test]
    fn launchers_give_the_share() {
        assert_eq!(infer("OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2"), Some((1, 2)));
        assert_eq!(infer("SLURM_PROCID=3 SLURM_STEP_NUM_TASKS=4"), Some((3, 4)));
        assert_eq!(infer("@ID=1 @MIN=1 @MAX=10 @COUNT=10 @STEP=1"), Some((0, 10)));
        assert_eq!(infer("@ID=25 @MIN=5 @MAX=35 @COUNT=4 @STEP=10"), Some((2, 4)));
        assert_eq!(infer("@ID=2 @MIN=0 @MAX=2 @COUNT=3 PMI_RANK=1 PMI_SIZE=2"), Some((5, 6)));
    }

    #[test]
    fn a_lone_process_in_a_larger_job_runs_everything() {
        assert_eq!(infer("SLURM_PROCID=0 SLURM_NTASKS=4"), Some((0, 1)));
        assert_eq!(infer("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=4000"), Some((0, 1)));
    }

    #[test]
    fn a_terminal_passes_on_ranks_that_mean_nothing_until_a_launcher_renews_them() {
        let shell = "SLURM_PTY_PORT=4000 SLURM_STEP_NUM_TASKS=2 PMI_SIZE=2";
        assert_eq!(infer(&format!("{shell} SLURM_PROCID=0 PMI_RANK=0 SLURM_TASK_PID=5")), Some((0, 1)));
        assert_eq!(infer(&format!("{shell} SLURM_PROCID=0 PMI_RANK=0 SLURM_TASK_PID=77")), Some((0, 2)));
        assert_eq!(infer(&format!("{shell} SLURM_PROCID=1 PMI_RANK=1 SLURM_TASK_PID=6")), Some((1, 2)));
        assert_eq!(infer(&format!("{shell} SLURM_PROCID=0 PMI_RANK=1 MPI_LOCALRANKID=1")), Some((1, 2)));
    }

    #[test]
    fn an_even_list_is_an_array_and_an_uneven_one_is_refused() {
        assert_eq!(infer("@ID=2 @MIN=0 @MAX=4 @COUNT=3 @STEP=1"), Some((1, 3)));
        assert_eq!(infer("@ID=2 @MIN=1 @MAX=7 @COUNT=3 @STEP=1"), None);
        assert_eq!(infer("@ID=1 @MIN=1 @MAX=6 @COUNT=3 @STEP=1"), None);
    }
}
