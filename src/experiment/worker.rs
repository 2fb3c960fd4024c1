//! Inside the process of one run: solve, or run another solver, under a watchdog that enforces the limits.

use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::hosted::{SolverFailure, SolverOptions, fingerprint};
use super::job::{Job, NamedSettings, Runner, Source};
use super::last_words::last_words;
use super::machine;
use super::other_solver::OtherSolver;
use super::peers::{Invocation, Peer, PeerEnding};
use super::program;
use super::store::{Figures, Plane, ProblemSize, StoredAttempt, StoredRun};
use crate::cone::Cone;
use crate::error::{Error, Result, require};
use crate::formats::{ProblemFile, write_problem};
use crate::problem::{Problem, Reporting, Solution};
use crate::run::settings::Kappa;
use crate::run::{KrylovRecord, Observer, ProbeRecord, Record, Settings, SpectrumRecord, Status};
use crate::schur::Registry;
use crate::solver::Solver;

/// What a solver that is a function is asked for, unless its config sets `tol`.
const FUNCTION_TOL: f64 = 1e-7;
const POLL: Duration = Duration::from_millis(20);

#[derive(Serialize, Deserialize)]
pub struct WorkOrder {
    pub job: Job,
    /// Another solver's first repeat, whose errors hold for the others too.
    pub first: Option<Box<StoredRun>>,
    /// A folder for files, which the sweep removes.
    pub scratch: std::path::PathBuf,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Finished(Box<StoredRun>),
    /// The run could not be made, for a reason that is not its own: nothing is stored.
    Aborted(String),
}

/// What the watchdog watches.
#[derive(Default)]
struct Watched {
    /// The process whose memory counts, if not this one.
    child: Option<u32>,
    deadline: Option<Instant>,
    peak_mb: Option<f64>,
    size: Option<ProblemSize>,
}

#[derive(Default)]
pub struct Watchdog(Mutex<Watched>);

impl Watchdog {
    fn with<R>(&self, task: impl FnOnce(&mut Watched) -> R) -> R {
        task(&mut self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    /// The peak resident memory so far, where the system tells it.
    fn sample(&self) -> Option<f64> {
        self.with(|watched| {
            let sampled = machine::peak_memory_mb(watched.child.unwrap_or_else(std::process::id));
            watched.peak_mb = sampled.into_iter().chain(watched.peak_mb).reduce(f64::max);
            watched.peak_mb
        })
    }

    fn allow(&self, seconds: Option<f64>) {
        self.with(|watched| {
            watched.deadline = seconds.and_then(|s| Instant::now().checked_add(Duration::try_from_secs_f64(s).ok()?))
        });
    }

    /// The row of a run that has passed a limit.
    fn verdict(&self, job: &Job) -> Option<StoredRun> {
        let peak_memory_mb = self.sample();
        let over = job.conditions.memory_limit_mb.zip(peak_memory_mb).is_some_and(|(limit, peak)| peak > limit);
        let (late, size) =
            self.with(|watched| (watched.deadline.is_some_and(|deadline| Instant::now() > deadline), watched.size));
        let status = over.then_some(Status::MemoryLimit).or(late.then_some(Status::TimeLimit))?;
        Some(StoredRun {
            size,
            figures: Figures { peak_memory_mb, ..Figures::default() },
            ..StoredRun::bare(status, Vec::new())
        })
    }

    /// Returns only when a limit is passed.
    pub fn watch(&self, job: &Job) -> Reply {
        loop {
            std::thread::sleep(POLL);
            if let Some(run) = self.verdict(job) {
                return Reply::Finished(Box::new(run));
            }
        }
    }
}

impl Observer for StoredRun {
    fn iteration(&mut self, record: &Record) {
        self.iterations.push(record.clone());
    }

    fn probe(&mut self, record: &ProbeRecord) {
        self.probes.push(record.clone());
    }

    fn spectrum(&mut self, record: &SpectrumRecord) {
        self.spectra.push(record.clone());
    }

    fn krylov(&mut self, record: &KrylovRecord) {
        self.krylov.push(record.clone());
    }

    fn reads_equations(&self) -> bool {
        false
    }
}

/// The picture of a linear program whose variables are two and a slack for each row.
fn plane(problem: &Problem, solution: &Solution) -> Option<Plane> {
    let m = problem.constraints();
    let x = &solution.point.x;
    let row = |i: usize| {
        let mut row = [0.0, 0.0, problem.b[i]];
        problem.vectors.col(i).filter(|&(j, _)| j < 2).for_each(|(j, a)| row[j] = a);
        problem.vectors.col(i).filter(|&(j, _)| j >= 2).eq([(i + 2, 1.0)]).then_some(row)
    };
    let constraints =
        (problem.cones() == [Cone::Nonnegative(m + 2)]).then(|| (0..m).map(row).collect::<Option<Vec<_>>>())??;
    Some(Plane { point: [x[0], x[1]], constraints })
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// What any process takes to start and end. Other solvers pay it, so it is added to our time. The worker's own start
/// will not do, because that may be an interpreter's.
fn empty_process_seconds() -> f64 {
    let once = |_| {
        let started = Instant::now();
        Command::new("/bin/sh").args(["-c", ":"]).stdin(Stdio::null()).status().ok()?;
        Some(started.elapsed().as_secs_f64())
    };
    (0..2).filter_map(once).reduce(f64::min).unwrap_or(0.0)
}

/// A process of another solver that has ended.
struct Launch {
    status: ExitStatus,
    printed: String,
    complaints: String,
    seconds: f64,
}

impl Launch {
    /// The row of a crash, if this was one.
    fn crash(&self, peer: Peer) -> Option<StoredRun> {
        matches!(peer.ending(self.status, &self.printed), PeerEnding::Crashed).then(|| {
            let said = if self.complaints.trim().is_empty() { &self.printed } else { &self.complaints };
            StoredRun::bare(Status::Crashed, vec![format!("{peer} ended with {}: {}", self.status, last_words(said))])
        })
    }

    /// The row of the solution that it left. The solver's own verdict is quoted, and decides nothing.
    fn judge(&self, peer: Peer, problem: &Problem, solution: Result<Solution>, tol: f64) -> Result<StoredRun> {
        let ending = peer.ending(self.status, &self.printed);
        let mut run = match solution {
            Ok(solution) => judged(problem, &solution, tol)?,
            Err(error) => {
                // Its path is a temporary one.
                let cause = if let Error::Input { cause, .. } = error { cause } else { last_words(&self.printed) };
                let status =
                    if matches!(ending, PeerEnding::Unsolved(_)) { Status::Inaccurate } else { Status::Crashed };
                StoredRun::bare(status, vec![format!("{peer} left no usable solution: {cause}")])
            }
        };
        if let PeerEnding::Unsolved(words) = ending
            && !run.status.is_answer()
        {
            run.warnings.insert(0, format!("{peer} reports `{words}`, and left neither an optimum nor a certificate"));
        }
        let complaints = last_words(&self.complaints);
        run.warnings.extend((!complaints.is_empty()).then(|| format!("{peer} printed: {complaints}")));
        Ok(run)
    }
}

/// `None` for a problem that is read.
fn generate(source: &Source) -> Result<Option<Problem>> {
    match (source, program::functions()) {
        (Source::Generated { generator, seed }, _) => Ok(Some(generator.generate(*seed)?.problem)),
        (Source::Function { family, parameters, seed, .. }, Some(functions)) => {
            functions.generate(family, parameters, *seed).map(Some)
        }
        _ => Ok(None),
    }
}

/// The built-in families are made to fit their file's format. A user's problem must keep its sense and its cones.
fn survives_a_file(source: &Source, problem: &Problem) -> bool {
    let is_sdpas_own = crate::formats::fits_sdpa(problem) && problem.reporting == Reporting::MAXIMIZE;
    matches!(source, Source::Generated { .. }) || is_sdpas_own
}

struct Worker<'a> {
    request: &'a WorkOrder,
    registry: &'a Registry,
    watchdog: &'a Watchdog,
    /// What reading the problem took.
    reading_seconds: f64,
}

impl Worker<'_> {
    fn load(&mut self) -> Result<ProblemFile> {
        let WorkOrder { job, scratch, .. } = self.request;
        let generated = generate(&job.source)?;
        if let (Source::Function { family, fingerprint: planned, .. }, Some(problem)) = (&job.source, &generated)
            && fingerprint(problem) != *planned
        {
            // As an error of the outside world, it ends the sweep and stores nothing.
            let cause = "gave another problem for the same parameters; draw all random numbers from `seed`";
            return Err(Error::io(Path::new(family))(std::io::Error::other(cause)));
        }
        let mut started = Instant::now();
        let file = match (generated, &job.source) {
            (Some(problem), _) if job.conditions.through_files && survives_a_file(&job.source, &problem) => {
                let path =
                    scratch.join(if crate::formats::fits_sdpa(&problem) { "generated.dat-s" } else { "generated.cbf" });
                write_problem(&path, &problem)?;
                drop(problem);
                started = Instant::now();
                ProblemFile::read(&path)?
            }
            (Some(problem), _) => problem.into(),
            (None, Source::File(path)) => ProblemFile::read(path)?,
            (None, Source::Text(text)) => ProblemFile::from_bytes("text", text.clone().into_bytes())?,
            (None, _) => return Err(Error::Invalid("this family needs the Python package".into())),
        };
        self.reading_seconds = started.elapsed().as_secs_f64();
        let problem = file.problem();
        self.watchdog.with(|watched| {
            watched.size = Some(ProblemSize { m: problem.constraints(), n: problem.order(), q: problem.dimension() })
        });
        Ok(file)
    }

    fn own(&mut self, file: &ProblemFile, settings: &str, probes: &[NamedSettings]) -> Result<StoredRun> {
        let settings = Settings::from_toml(settings)?;
        let problem = file.problem();
        // The solver stops itself at its time limit. This is for a strategy that never returns, and leaves room for instruments.
        let instrumented = settings.kappa != Kappa::Off || settings.last_inspected().is_some() || !probes.is_empty();
        self.watchdog.allow(Some(settings.time_limit * if instrumented { 50.0 } else { 1.5 } + 5.0));
        let mut run = StoredRun::bare(Status::Crashed, file.warnings().to_vec());
        let mut solver = Solver::new(&settings).registry(self.registry).observer(&mut run);
        for probe in probes {
            solver = solver.probe(&probe.name, &Settings::from_toml(&probe.settings)?);
        }
        let outcome = solver.solve(problem)?;
        self.watchdog.allow(None);
        let mut summary = outcome.summary;
        let peak_memory_mb = self.watchdog.sample();
        if self.request.job.conditions.through_files && summary.primal_objective.is_finite() {
            let path = self.request.scratch.join("solution");
            file.write_solution(&path, &outcome.solution)?;
            summary.dimacs = problem.errors(&file.read_solution(&path)?)?.dimacs;
        }
        run.figures = Figures {
            primal_objective: finite(summary.primal_objective),
            dual_objective: finite(summary.dual_objective),
            dimacs: finite(summary.error()).map(|_| summary.dimacs),
            iterations: Some(summary.iterations),
            cg_iterations: Some(summary.cg_iterations),
            factorizations: Some(summary.factorizations),
            seconds: Some(summary.seconds),
            process_seconds: Some(empty_process_seconds() + self.reading_seconds + summary.seconds),
            peak_memory_mb,
        };
        run.attempts = summary.attempts.iter().zip(1..).map(|(record, k)| StoredAttempt::new(k, record)).collect();
        run.warnings.extend(summary.warnings);
        Ok(StoredRun { status: summary.status, plane: plane(problem, &outcome.solution), ..run })
    }

    /// Runs a solver that is a Python function. Its time is counted as ours is.
    fn function(&self, file: &ProblemFile, name: &str, options: SolverOptions, tol: f64) -> Result<StoredRun> {
        let functions = program::functions().ok_or(Error::Invalid(format!("{name} needs the Python package")))?;
        self.watchdog.allow(options.time_limit.map(|limit| 1.5 * limit + 5.0));
        let answer = functions.solve(name, file.problem(), options);
        self.watchdog.allow(None);
        let peak_memory_mb = self.watchdog.sample();
        let answer = match answer {
            Ok(answer) => answer,
            Err(SolverFailure::Refused(reason)) => return Err(Error::Invalid(reason)),
            Err(SolverFailure::Crashed(cause)) => {
                return Ok(StoredRun::bare(Status::Crashed, vec![format!("{name} raised {cause}")]));
            }
        };
        let mut run = match answer.solution(file.problem()) {
            Ok(solution) => judged(file.problem(), &solution, tol)?,
            Err(error) => StoredRun::bare(Status::Inaccurate, vec![format!("{name} left no usable solution: {error}")]),
        };
        if !run.status.is_answer() && !answer.status.is_empty() {
            run.warnings
                .push(format!("{name} reports `{}`, and left neither an optimum nor a certificate", answer.status));
        }
        // It may stop itself just short of the limit.
        let is_late = |limit: f64| answer.seconds > limit * if run.status.is_answer() { 1.0 } else { 0.95 };
        if options.time_limit.is_some_and(is_late) {
            run.status = Status::TimeLimit;
        }
        run.figures = Figures {
            iterations: answer.iterations,
            seconds: finite(answer.seconds),
            process_seconds: finite(empty_process_seconds() + self.reading_seconds + answer.seconds),
            peak_memory_mb,
            ..run.figures
        };
        Ok(run)
    }

    /// Runs the solver to its end.
    fn launch(&self, peer: Peer, invocation: Invocation, time_limit: Option<f64>) -> Result<Launch> {
        let mut command = peer.command(&self.request.scratch, invocation)?;
        let program = Path::new(peer.program());
        let started = Instant::now();
        let child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(Error::io(program))?;
        self.watchdog.with(|watched| (watched.child, watched.peak_mb) = (Some(child.id()), None));
        self.watchdog.allow(time_limit);
        let output = child.wait_with_output().map_err(Error::io(program))?;
        self.watchdog.allow(None);
        let [printed, complaints] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into());
        Ok(Launch { status: output.status, printed, complaints, seconds: started.elapsed().as_secs_f64() })
    }

    /// The timed run writes no solution, as ours does not. A second one does, for the errors.
    fn peer(
        &self,
        file: &ProblemFile,
        peer: Peer,
        invocation: Invocation,
        tol: f64,
        time_limit: Option<f64>,
    ) -> Result<StoredRun> {
        let problem = file.problem();
        let scratch = &self.request.scratch;
        require!(
            crate::formats::fits_sdpa(problem) && !problem.cones().iter().any(|cone| cone.is_hermitian()),
            "{peer} solves only problems of semidefinite and nonnegative blocks"
        );
        peer.write_problem(scratch, problem)?;
        let timed = self.launch(peer, invocation, time_limit)?;
        if let Some(crash) = timed.crash(peer) {
            return Ok(crash);
        }
        let peak_memory_mb = self.watchdog.with(|watched| watched.peak_mb);
        let mut run = match self.request.first.as_deref().filter(|first| first.figures.dimacs.is_some()) {
            Some(first) => {
                StoredRun { figures: first.figures.clone(), ..StoredRun::bare(first.status, first.warnings.clone()) }
            }
            None => {
                let invocation = Invocation { with_solution: true, ..invocation };
                let saving = self.launch(peer, invocation, time_limit.map(|limit| 2.0 * limit + 60.0))?;
                if let Some(crash) = saving.crash(peer) {
                    return Ok(crash);
                }
                saving.judge(peer, problem, peer.solution(scratch, problem), tol)?
            }
        };
        run.figures = Figures {
            iterations: peer.iterations(&timed.printed),
            seconds: Some(timed.seconds),
            process_seconds: Some(timed.seconds),
            peak_memory_mb,
            ..run.figures
        };
        Ok(run)
    }
}

fn judged(problem: &Problem, solution: &Solution, tol: f64) -> Result<StoredRun> {
    let errors = problem.errors(solution)?;
    let status = problem.certified(solution)?.map_or(
        if problem.flaw(solution, tol)?.is_none() { Status::Optimal } else { Status::Inaccurate },
        Status::from,
    );
    let primal_objective = finite(errors.primal_objective);
    let dual_objective = finite(errors.dual_objective);
    let figures = Figures {
        primal_objective,
        dual_objective,
        dimacs: finite(errors.worst()).map(|_| errors.dimacs),
        ..Figures::default()
    };
    Ok(StoredRun { figures, ..StoredRun::bare(status, Vec::new()) })
}

/// Makes the run.
pub fn work(request: &WorkOrder, registry: &Registry, watchdog: &Watchdog) -> Reply {
    let job = &request.job;
    if job.source.content().ok().as_ref() != Some(&job.content) {
        return Reply::Aborted(
            "a problem's file has changed since the sweep was planned; run the command again".into(),
        );
    }
    let mut worker = Worker { request, registry, watchdog, reading_seconds: 0.0 };
    let result = worker.load().and_then(|file| match &job.runner {
        Runner::Own { settings, probes } => worker.own(&file, settings, probes),
        &Runner::Peer { peer: OtherSolver::Function(ref name), threads, tol, own_tol, time_limit, .. } => {
            let options = SolverOptions { tol: own_tol.unwrap_or(FUNCTION_TOL), threads, time_limit };
            worker.function(&file, name, options, tol)
        }
        &Runner::Peer { peer: OtherSolver::Program(peer), threads, tol, own_tol, time_limit, .. } => {
            let invocation = Invocation { threads, tol: own_tol, with_solution: false };
            worker.peer(&file, peer, invocation, tol, time_limit)
        }
    });
    let run = match result {
        Ok(run) => watchdog.verdict(job).unwrap_or(run),
        Err(error @ Error::Io { .. }) => return Reply::Aborted(error.to_string()),
        Err(error @ Error::TooLarge(_)) => StoredRun::bare(Status::MemoryLimit, vec![error.to_string()]),
        Err(error) => StoredRun::bare(Status::Refused, vec![error.to_string()]),
    };
    Reply::Finished(Box::new(StoredRun { size: watchdog.with(|watched| watched.size), ..run }))
}
