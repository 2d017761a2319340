//! Which share of a sweep a process runs.

use physex_lang::diagnostic::Diagnostic;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub index: u64,
    pub count: u64,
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
    const WHOLE: Self = Self { index: 0, count: 1 };

    fn new(index: u32, count: u32) -> Option<Self> {
        (index < count).then_some(Self { index: index.into(), count: count.into() })
    }

    /// Runs are dealt out in turn, since neighbours tend to take as long as each other.
    pub fn owns(self, run: usize) -> bool {
        run as u64 % self.count == self.index
    }

    /// From the variables that Slurm and MPI launchers set. Ranks inside a job array divide that task's share.
    pub fn infer(variable: impl Fn(&str) -> Option<String>) -> Result<Self, Diagnostic> {
        let number = |name: &str| variable(name)?.trim().parse().ok();
        let (task, rank) = (Self::of_array_task(number)?, Self::of_rank(number));
        Ok(Self { index: task.index * rank.count + rank.index, count: task.count * rank.count })
    }

    fn of_rank(number: impl Fn(&str) -> Option<u32>) -> Self {
        let pair = |rank, size| Self::new(number(rank)?, number(size)?);
        // A batch script, and a shell from `srun --pty`, are one process however many tasks the job has.
        let step = || pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS").filter(|_| number("SLURM_PTY_PORT").is_none());
        let mpi = pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE").or_else(|| pair("PMI_RANK", "PMI_SIZE"));
        mpi.or_else(step).unwrap_or(Self::WHOLE)
    }

    fn of_array_task(number: impl Fn(&str) -> Option<u32>) -> Result<Self, Diagnostic> {
        let number = |name| number(&format!("SLURM_ARRAY_TASK_{name}"));
        let Some(id) = number("ID") else { return Ok(Self::WHOLE) };
        let evenly_spaced = || {
            let (min, step, count) = (number("MIN").unwrap_or(0), number("STEP").unwrap_or(1).max(1), number("COUNT")?);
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

#[cfg(test)]
mod tests {
    use super::Shard;

    fn infer(variables: &str) -> Option<(u64, u64)> {
        let variables = variables.replace('@', "SLURM_ARRAY_TASK_");
        let find = |name: &str| variables.split(' ').find_map(|pair| pair.strip_prefix(&format!("{name}=")));
        Shard::infer(|name| find(name).map(String::from)).ok().map(|shard| (shard.index, shard.count))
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
    fn an_array_with_gaps_is_refused() {
        assert_eq!(infer("@ID=1 @MIN=1 @MAX=7 @COUNT=3 @STEP=1"), None);
    }
}
