//! The identities of a logarithmically homogeneous barrier F (Nesterov and Nemirovskii, 1994, §2.3), which every cone
//! must pass on both its sides. A rotated cone is left out: the methods meet it only as a plain one.

use super::{Cone, Evaluation, Exponent, Interior, Layout, Scaling, StepSearch};
use crate::linalg::random::Random;
use crate::linalg::vector::{self, difference, dot, norm, scaled};
use crate::linalg::{Buffer, dense, real_form};

fn cones() -> Vec<Cone> {
    let exponent = Exponent::new(0.3).unwrap();
    let cones = vec![
        Cone::Nonnegative(5),
        Cone::SecondOrder(4),
        Cone::Semidefinite(1),
        Cone::Semidefinite(4),
        Cone::Semidefinite(50),
        Cone::Hermitian(3),
        Cone::Exponential,
        Cone::DualExponential,
        Cone::Power(exponent),
        Cone::DualPower(exponent),
    ];
    // A new cone fails to compile here, until it is in the list above.
    let has_barrier = |cone: &Cone| match cone {
        Cone::Free(_) | Cone::RotatedSecondOrder(_) => false,
        Cone::Nonnegative(_) | Cone::SecondOrder(_) | Cone::Semidefinite(_) | Cone::Hermitian(_) => true,
        Cone::Exponential | Cone::DualExponential | Cone::Power(_) | Cone::DualPower(_) => true,
    };
    cones.into_iter().filter(has_barrier).collect()
}

/// One cone, with a source of its points.
struct SampledCone {
    cone: Cone,
    layout: Layout,
    random: Random,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum TestedSide {
    Primal,
    Dual,
}

impl SampledCone {
    /// A direction in the cone's space.
    fn any(&mut self) -> Vec<f64> {
        let mut v = self.random.normals(self.layout.len);
        if self.cone.is_matrix() {
            dense::symmetrize(&mut v, self.cone.held_size());
        }
        if self.cone.is_hermitian() {
            real_form::project(&mut v, self.cone.held_size());
        }
        v
    }

    fn violation(&self, side: TestedSide, v: &[f64]) -> f64 {
        match side {
            TestedSide::Primal => self.layout.violation(v),
            TestedSide::Dual => self.layout.dual_violation(v),
        }
    }

    fn at(&self, side: TestedSide, v: &[f64]) -> Option<Interior> {
        match side {
            TestedSide::Primal => Interior::primal(&self.layout, Buffer::copy_of(v)).ok(),
            TestedSide::Dual => Interior::dual(&self.layout, Buffer::copy_of(v), &[]).ok(),
        }
    }

    fn inside(&mut self, side: TestedSide) -> Interior {
        let v = self.any();
        let depth = self.violation(side, &v) + 0.5;
        self.at(side, &vector::sum(&v, depth, &self.layout.identity(|_| 1.0))).unwrap()
    }

    #[track_caller]
    fn assert_near(&self, found: &[f64], expected: &[f64], tolerance: f64) {
        let error = norm(&difference(found, expected));
        assert!(error <= tolerance * (1.0 + norm(expected)), "{:?} is off by {error:e}", self.cone);
    }
}

fn for_each_case(check: impl Fn(&mut SampledCone, TestedSide)) {
    for cone in cones() {
        let mut case = SampledCone { cone, layout: Layout::new(&[cone]), random: Random::new(1) };
        for _ in 0..5 {
            check(&mut case, TestedSide::Primal);
            check(&mut case, TestedSide::Dual);
        }
    }
}

/// F(tv) = F(v) − ν ln t, and so −∇F(v)•v = ν.
#[test]
fn the_barrier_is_logarithmically_homogeneous() {
    for_each_case(|case, side| {
        let v = case.inside(side);
        let layout = &case.layout;
        let degree = layout.degree as f64;
        let tripled = case.at(side, &scaled(&v.values, 3.0)).unwrap();
        case.assert_near(&[tripled.log_det(layout) - v.log_det(layout)], &[degree * 3f64.ln()], 1e-9);
        case.assert_near(&[dot(&v.inverse(layout), &v.values)], &[degree], 1e-9);
    });
}

#[test]
fn the_inverse_is_the_negative_gradient() {
    for_each_case(|case, side| {
        let v = case.inside(side);
        let d = case.any();
        let h = 1e-5;
        let [behind, ahead] = [-h, h].map(|t| v.moved(&case.layout, t, &d, &[]).unwrap().log_det(&case.layout));
        case.assert_near(&[(ahead - behind) / (2.0 * h)], &[dot(&v.inverse(&case.layout), &d)], 1e-6);
    });
}

/// −∇F(v) is inside the other side's cone, whose barrier takes it back to v.
#[test]
fn the_two_sides_are_conjugate() {
    for_each_case(|case, side| {
        let v = case.inside(side);
        let other = if side == TestedSide::Primal { TestedSide::Dual } else { TestedSide::Primal };
        let shadow = case.at(other, &v.inverse(&case.layout)).unwrap();
        case.assert_near(&shadow.inverse(&case.layout), &v.values, 1e-7);
    });
}

/// On the central path X = μZ⁻¹, H is μ∇²F(Z). Anywhere it is symmetric and takes Z to X.
#[test]
fn the_scaling_is_the_hessian_on_the_path_and_takes_z_to_x() {
    for_each_case(|case, side| {
        let hkm = side == TestedSide::Primal;
        let x = case.inside(TestedSide::Primal);
        let z = case.inside(TestedSide::Dual);
        let [d, e] = [case.any(), case.any()];
        let layout = &case.layout;
        let inverse = z.inverse(layout);
        let h = |x: &Interior, v: &[f64]| {
            Scaling::new(layout, Some(x), &z, &inverse, hkm).apply(Evaluation::Direct, v, None)
        };
        case.assert_near(&h(&x, &z.values), &x.values, 1e-6);
        case.assert_near(&[dot(&h(&x, &d), &e)], &[dot(&h(&x, &e), &d)], 1e-9);
        assert!(dot(&h(&x, &d), &d) > 0.0);

        let central = case.at(TestedSide::Primal, &scaled(&inverse, 0.1)).unwrap();
        let [behind, ahead] = [-1e-5, 1e-5].map(|t| z.moved(layout, t, &d, &[]).unwrap().inverse(layout));
        case.assert_near(&h(&central, &d), &scaled(&difference(&behind, &ahead), 0.1 / 2e-5), 1e-5);
        case.assert_near(&[central.smallest_product(layout, &z.values)], &[0.1], 1e-6);
    });
}

#[test]
fn the_longest_step_ends_on_the_boundary() {
    for_each_case(|case, side| {
        let v = case.inside(side);
        let d = case.any();
        let cap = 10.0;
        for search in [StepSearch::Exact, StepSearch::Lanczos(1e-4)] {
            let step = v.max_step(&case.layout, &d, cap, search);
            let [short, long] = [0.999, 1.001].map(|part| vector::sum(&v.values, part * step, &d));
            assert!(case.at(side, &short).is_some() && case.violation(side, &short) == 0.0, "{:?}", case.cone);
            let is_outside = case.at(side, &long).is_none() && case.violation(side, &long) > 0.0;
            assert!(is_outside || step > 0.999 * cap, "{:?}", case.cone);
        }
    });
}
