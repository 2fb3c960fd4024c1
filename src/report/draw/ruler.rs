//! An axis: from values to shares of its length, and its ticks.

use super::chart::{Axis, Lines, Scale, Shown};
use crate::report::text::raised;

pub struct Ruler {
    axis: Axis,
    /// Its ends; of a logarithmic one, their log₁₀.
    low: f64,
    high: f64,
    /// Where its scale ends, if there is room above that.
    top: Option<f64>,
}

pub struct Tick {
    pub value: f64,
    pub share: f64,
    pub label: String,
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

/// The least of 1, 2 and 5 times a power of ten that cuts the span into at most this many parts.
fn round_step(span: f64, most: f64) -> f64 {
    let unit = 10f64.powf((span / most).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|factor| factor * unit).find(|step| span / step <= most).unwrap_or(10.0 * unit)
}

impl Ruler {
    /// One that shows all these values, or else all the axis's names.
    pub fn new(axis: &Axis, values: impl IntoIterator<Item = f64>) -> Self {
        if !axis.names.is_empty() {
            return Self { axis: axis.clone(), low: -0.5, high: axis.names.len() as f64 - 0.5, top: None };
        }
        let low = if axis.scale == Scale::Count { 0.0 } else { f64::INFINITY };
        let mut ruler = Self { axis: axis.clone(), low, high: f64::NEG_INFINITY, top: None };
        for value in values {
            (ruler.low, ruler.high) = (ruler.low.min(ruler.linear(value)), ruler.high.max(ruler.linear(value)));
        }
        let span = ruler.high - ruler.low;
        let margin = if span > 1e-6 * ruler.high.abs() { 0.04 * span } else { 0.5 * ruler.high.abs().max(1.0) };
        ruler.high += margin;
        ruler.low -= if ruler.low == 0.0 && !axis.scale.is_log() { 0.25 * margin } else { margin };
        ruler
    }

    fn linear(&self, value: f64) -> f64 {
        if self.axis.scale.is_log() { value.log10() } else { value }
    }

    /// The least and the largest value on it.
    pub fn ends(&self) -> [f64; 2] {
        [self.low, self.high].map(|end| if self.axis.scale.is_log() { 10f64.powf(end) } else { end })
    }

    /// How far along it a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let share = (self.linear(value) - self.low) / (self.high - self.low);
        if self.axis.scale == Scale::FallingLog { 1.0 - share } else { share }
    }

    /// The y axis of some lines, and the height of the crosses of failures, which stand above its scale.
    pub fn up(lines: &Lines, shown: &Shown) -> (Self, f64) {
        let mut ruler = Self::new(&lines.y, shown.heights().chain(lines.level));
        let span = ruler.high - ruler.low;
        let height = ruler.high + 0.06 * span;
        if shown.failures().next().is_some() {
            ruler.top = Some(ruler.high);
            ruler.high += 0.12 * span;
        }
        (ruler, if lines.y.scale.is_log() { 10f64.powf(height) } else { height })
    }

    /// Every name, or about `most` round numbers.
    pub fn ticks(&self, most: f64) -> Vec<Tick> {
        let mut ticks = self.all_ticks(most);
        ticks.retain(|tick| self.top.is_none_or(|top| self.linear(tick.value) <= top));
        ticks
    }

    fn all_ticks(&self, most: f64) -> Vec<Tick> {
        let multiples = |low: f64, high: f64, step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64).take(50).map(move |k| k as f64 * step)
        };
        let tick = |value: f64, label: String| Tick { value, share: self.share(value), label };
        let labelled = |value: f64| tick(value, plain(value));
        let span = self.high - self.low;
        let most = most.max(4.0);
        let whole = multiples(self.low, self.high, round_step(span, most).max(1.0));
        match self.axis.scale {
            _ if !self.axis.names.is_empty() => {
                self.axis.names.iter().enumerate().map(|(k, name)| tick(k as f64, name.clone())).collect()
            }
            Scale::Linear => multiples(self.low, self.high, round_step(span, most)).map(labelled).collect(),
            Scale::Count => whole.map(labelled).collect(),
            _ if span > 2.7 => {
                whole.map(|power| tick(10f64.powf(power), format!("10{}", raised(power as i32)))).collect()
            }
            _ if span > 0.8 => {
                let factors: &[f64] = if 3.0 * span > most { &[1.0, 3.0] } else { &[1.0, 2.0, 5.0] };
                let values = multiples(self.low - 1.0, self.high, 1.0)
                    .flat_map(|power| factors.iter().map(move |factor| factor * 10f64.powf(power)));
                values.filter(|value| (self.low..=self.high).contains(&value.log10())).map(labelled).collect()
            }
            _ => {
                let [low, high] = self.ends();
                multiples(low, high, round_step(high - low, most)).map(labelled).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> Vec<String> {
        let ticks = Ruler::new(&Axis::new("", scale), values.iter().copied()).ticks(8.0);
        ticks.into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round_at_every_span() {
        assert_eq!(labels(Scale::Log, &[1e-20, 1e-1]), ["10⁻²⁰", "10⁻¹⁵", "10⁻¹⁰", "10⁻⁵"]);
        assert_eq!(labels(Scale::Log, &[1.0, 30.0]), ["1", "2", "5", "10", "20"]);
        assert_eq!(labels(Scale::Linear, &[0.0, 0.3]), ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]);
        assert_eq!(labels(Scale::Count, &[2.0]), ["0", "1", "2"]);
    }
}
