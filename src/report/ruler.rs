//! An axis: from values to places on the page, and its ticks. A logarithmic one is linear in log₁₀, because plotters'
//! own drops its ticks below 2e-16.

use super::chart::Scale;

const MOST_TICKS: f64 = 8.0;

pub struct Ruler {
    scale: Scale,
    low: f64,
    high: f64,
    from: f64,
    to: f64,
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    format!("10{}", exponent.to_string().chars().map(raised).collect::<String>())
}

/// A round number without the noise of its binary form.
fn plain(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The least of 1, 2 and 5 times a power of ten that cuts the span into few enough parts.
fn round_step(span: f64) -> f64 {
    let unit = 10f64.powf((span / MOST_TICKS).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * unit)
        .find(|step| span / step <= MOST_TICKS)
        .unwrap_or(10.0 * unit)
}

impl Ruler {
    /// An axis that shows all these values between the places `from` and `to`.
    pub fn new(scale: Scale, values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let (from, to) = if scale == Scale::FallingLog { (to, from) } else { (from, to) };
        let mut ruler = Self {
            scale,
            low: if scale == Scale::Count { 0.0 } else { f64::INFINITY },
            high: f64::NEG_INFINITY,
            from,
            to,
        };
        for value in values {
            (ruler.low, ruler.high) = (ruler.low.min(ruler.linear(value)), ruler.high.max(ruler.linear(value)));
        }
        let span = ruler.high - ruler.low;
        let margin = if span > 1e-6 * ruler.high.abs() { 0.04 * span } else { 0.5 * ruler.high.abs().max(1.0) };
        ruler.high += margin;
        ruler.low -= if ruler.low == 0.0 && !ruler.is_log() { 0.25 * margin } else { margin };
        ruler
    }

    fn is_log(&self) -> bool {
        matches!(self.scale, Scale::Log | Scale::FallingLog)
    }

    fn linear(&self, value: f64) -> f64 {
        if self.is_log() { value.log10() } else { value }
    }

    fn at(&self, linear: f64) -> f64 {
        self.from + (self.to - self.from) * (linear - self.low) / (self.high - self.low)
    }

    pub fn place(&self, value: f64) -> f64 {
        self.at(self.linear(value))
    }

    /// Places with their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let multiples = |low: f64, high: f64, step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64).take(50).map(move |k| k as f64 * step)
        };
        let labelled = |value: f64| (self.place(value), plain(value));
        let span = self.high - self.low;
        match self.scale {
            Scale::Linear => multiples(self.low, self.high, round_step(span)).map(labelled).collect(),
            Scale::Count => multiples(self.low, self.high, round_step(span).max(1.0)).map(labelled).collect(),
            _ if span > 2.7 => multiples(self.low, self.high, round_step(span).max(1.0))
                .map(|power| (self.at(power), power_of_ten(power as i32)))
                .collect(),
            _ if span > 0.8 => {
                let values = multiples(self.low - 1.0, self.high, 1.0)
                    .flat_map(|power| [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powf(power)));
                values.filter(|value| (self.low..=self.high).contains(&value.log10())).map(labelled).collect()
            }
            _ => {
                let (low, high) = (10f64.powf(self.low), 10f64.powf(self.high));
                multiples(low, high, round_step(high - low)).map(labelled).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> Vec<String> {
        Ruler::new(scale, values.iter().copied(), 0.0, 100.0).ticks().into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_at_every_span() {
        assert_eq!(labels(Scale::Log, &[1e-20, 1e-1]), ["10⁻²⁰", "10⁻¹⁵", "10⁻¹⁰", "10⁻⁵"]);
        assert_eq!(labels(Scale::Log, &[1.0, 30.0]), ["1", "2", "5", "10", "20"]);
        assert_eq!(labels(Scale::Linear, &[0.0, 0.3]), ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]);
        assert_eq!(labels(Scale::Count, &[2.0]), ["0", "1", "2"]);
    }
}
