//! The numbers in the plan's conditions. `schurlab run choices` measures what those between methods gain and lose.

/// A problem is small if m³ + Σn³ is below this: another run then takes milliseconds.
pub const SMALL: f64 = 2e6;
/// Dual scaling is considered from this Σn³.
pub const LARGE_BLOCKS: f64 = 1e6;
/// A factor of X of low rank is tried from this Σn³,
pub const FACTORED_FROM: f64 = 2e5;
/// for this part of the work that is predicted of the method after it.
pub const FACTORED_TRIAL: f64 = 0.5;
/// A feasible y is looked for unasked only if an entry of X is in at most this many constraints, in the mean.
pub const SPARSE_ROWS: usize = 10;
/// The methods without a factor are tried if a direct iteration costs more than this many proximal products,
pub const DEAR_IN_PRODUCTS: f64 = 1000.0;
/// and more than this work, which is about a quarter of a second.
pub const DEAR_WORK: f64 = 2e10;
/// The most work of an iteration in double-double that is chosen unasked: about a third of a second.
pub const DOUBLE_DOUBLE_WORK: f64 = 2e10;
/// A large problem is tried again only if a run stops short of this many times the tolerance.
pub const RETRY_ABOVE: f64 = 10.0;
/// Its optimum is sought again in double-double only if it misses the judge's further tests this many times. Below
/// that it keeps its warning: the weighted violations add as magnitudes, and so overstate the harm.
pub const GRAVE_DOUBT: f64 = 100.0;
/// Plain CG is left for the proximal method once a solve takes this many steps.
pub const FEW_STEPS: usize = 12;
/// The proximal method may cost this many direct iterations.
pub const PROXIMAL_TRIAL: f64 = 2.0;
/// Below this error, the iterate of a trial is a better start than a cold one.
pub const TRIAL_WORTH_RESUMING: f64 = 1e-1;
/// The same for that of another formulation, or of a factor of X.
pub const FORMULATION_WORTH_RESUMING: f64 = 1e-3;
/// A formulation on trial is left once its error, though small, has not fallen for this many iterations.
pub const SETBACKS: usize = 3;
/// Below this error, what stops CG on a problem of low rank is rounding.
pub const LAST_DIGITS: f64 = 1e-4;
/// How often in a row the units follow the iterates.
pub const ADAPTATIONS: usize = 3;
/// Another form of a model is tried only if its M is at most this large, or twice the first.
pub const CHEAP_ORDER: usize = 2000;
