use super::barrier::Barrier;
use super::scaling::TripleScaling;
use super::triple::{Triple, dot, plus, times};
use super::{Family, Nonsymmetric};
use crate::cone::StepSearch;
use crate::cone::geometry::{Geometry, Inside, VectorScaling};
use crate::linalg::random::Random;

const FAMILIES: [Family; 4] = [Family::Exponential, Family::Power(0.5), Family::Power(0.02), Family::Power(0.83)];

fn assert_near(found: Triple, expected: Triple, tolerance: f64) {
    let error = plus(found, -1.0, expected);
    assert!(dot(error, error) <= tolerance.powi(2) * dot(expected, expected), "{found:?} is not {expected:?}");
}

fn any(random: &mut Random) -> Triple {
    [0; 3].map(|_| random.normal())
}

fn inside(family: Family, is_dual: bool, depth: f64, random: &mut Random) -> Triple {
    let v = any(random);
    plus(v, Nonsymmetric { family, is_dual }.violation(&v, 3) + depth, family.centre())
}

#[test]
fn the_derivatives_match_differences() {
    let random = &mut Random::new(1);
    let h = 1e-6;
    for family in FAMILIES {
        assert_near(Barrier::at(family, family.centre()).shadow(), family.centre(), 1e-14);
        let v = inside(family, false, 0.3, random);
        let a = any(random);
        let b = any(random);
        let [behind, here, ahead] = [-h, 0.0, h].map(|t| Barrier::at(family, plus(v, t, b)));
        let slope = |f: &dyn Fn(&Barrier) -> Triple| times(0.5 / h, plus(f(&ahead), -1.0, f(&behind)));
        let hessian = |at: &Barrier, d| at.root().transpose_times(at.root().times(d));
        assert_near(slope(&|at| [at.value(); 3]), [-dot(here.shadow(), b); 3], 1e-7);
        assert_near(slope(&|at| times(-1.0, at.shadow())), hessian(&here, b), 1e-7);
        assert_near(slope(&|at| hessian(at, a)), here.third(a, b), 1e-7);
    }
}

#[test]
fn the_scaling_meets_both_secant_equations() {
    let random = &mut Random::new(2);
    for (family, depth) in FAMILIES.into_iter().flat_map(|family| [1e-3, 0.1, 30.0].map(|depth| (family, depth))) {
        for _ in 0..50 {
            let v = inside(family, false, depth, random);
            let s = inside(family, true, depth, random);
            let v_shadow = family.conjugate(s);
            let s_shadow = Barrier::at(family, v).shadow();
            assert_near(Barrier::at(family, v_shadow).shadow(), s, 1e-8);
            for (v_is_x, pairs) in [(false, [(v, s), (v_shadow, s_shadow)]), (true, [(s, v), (s_shadow, v_shadow)])] {
                for (z, x) in pairs {
                    let mut out = [0.0; 3];
                    TripleScaling::new(family, v, s, v_is_x).complete(&z, &mut out);
                    assert_near(out, x, 1e-4);
                }
            }
        }
    }
}

#[test]
fn steps_and_violations_end_on_the_boundary() {
    let random = &mut Random::new(3);
    for cone in FAMILIES.into_iter().flat_map(|family| [false, true].map(|is_dual| Nonsymmetric { family, is_dual })) {
        let holds = |v| cone.family.margin(v, cone.is_dual) >= 0.0;
        for _ in 0..200 {
            let v = inside(cone.family, cone.is_dual, 0.1, random);
            let d = any(random);
            assert!(holds(v) && dot(v, inside(cone.family, !cone.is_dual, 0.0, random)) > 0.0);
            let step = -1.0 / cone.least_relative_eigenvalue(&v, &d, -0.1, StepSearch::Exact);
            assert!(holds(plus(v, step, d)) && (step == 10.0 || !holds(plus(v, 1.001 * step, d))));
            let violation = cone.violation(&d, 3);
            assert!(violation == 0.0 || !holds(plus(d, 0.999 * violation, cone.family.centre())));
        }
        assert!(cone.violation(&[1.0, f64::NAN, 0.0], 3).is_nan());
        assert_eq!(cone.violation(&[1.0, 0.0, 0.0], 3), 0.0);
    }
}
