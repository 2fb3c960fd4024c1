//! Long names made short, so that they still differ.

use std::collections::BTreeSet;

/// The most letters of a name in a table or a sentence.
pub const LONGEST_IN_TEXT: usize = 44;

fn length(name: &str) -> usize {
    name.chars().count()
}

/// Drops the words that all have, but for the first, which says what they are.
fn without_shared_words(names: &[String]) -> Vec<String> {
    let is_shared = |word: &str| names.iter().all(|name| name.split(' ').any(|other| other == word));
    let shorten = |name: &String| {
        let kept = name.split(' ').enumerate().map(|(k, word)| if k > 0 && is_shared(word) { "…" } else { word });
        let mut words: Vec<&str> = kept.collect();
        words.dedup_by(|a, b| *a == "…" && *b == "…");
        words.join(" ")
    };
    names.iter().map(shorten).collect()
}

/// Keeps of each `section.key=value` what `kept` leaves of its key.
fn with_keys(names: &[String], kept: fn(&str) -> String) -> Vec<String> {
    let word = |word: &str| {
        word.split_once('=').filter(|(key, _)| !key.is_empty()).map_or(word.into(), |(key, value)| kept(key) + value)
    };
    names.iter().map(|name| name.split(' ').map(word).collect::<Vec<_>>().join(" ")).collect()
}

/// Drops the letters that all start and end with, but for a few of each.
fn without_shared_ends(names: &[String]) -> Vec<String> {
    const CONTEXT: usize = 4;
    let letters: Vec<Vec<char>> = names.iter().map(|name| name.chars().collect()).collect();
    let shortest = letters.iter().map(Vec::len).min().unwrap_or(0);
    let agree = |letter: &dyn Fn(&[char]) -> char| letters.iter().all(|name| letter(name) == letter(&letters[0]));
    let start = (0..shortest).take_while(|&k| agree(&|name| name[k])).count();
    let end = (1..=shortest - start).take_while(|&k| agree(&|name| name[name.len() - k])).count();
    let [start, end] = [start, end].map(|shared| if shared > 2 * CONTEXT { shared - CONTEXT } else { 0 });
    let dots = |dropped: usize| (dropped > 0).then_some('…');
    let cut = |name: &Vec<char>| {
        dots(start).into_iter().chain(name[start..name.len() - end].iter().copied()).chain(dots(end)).collect()
    };
    letters.iter().map(cut).collect()
}

fn cut_in_the_middle(name: &str, most: usize) -> String {
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= most {
        return name.into();
    }
    let half = (most - 1) / 2;
    letters[..half].iter().chain(&['…']).chain(&letters[letters.len() - half..]).collect()
}

fn are_distinct(names: &[String]) -> bool {
    names.iter().collect::<BTreeSet<_>>().len() == names.len()
}

type Shortening = fn(&[String]) -> Vec<String>;

/// Distinct names in at most `most` letters each, by dropping no more than it takes.
fn shortened_together(mut names: Vec<String>, most: usize) -> Vec<String> {
    let steps: [Shortening; 4] = [
        without_shared_words,
        |names| with_keys(names, |key| format!("{}=", key.rsplit('.').next().unwrap_or(key))),
        |names| with_keys(names, |_| String::new()),
        without_shared_ends,
    ];
    for step in steps {
        let is_too_long = names.iter().any(|name| length(name) > most);
        if is_too_long && names.len() > 1 && are_distinct(&step(&names)) {
            names = step(&names);
        }
    }
    names.iter().map(|name| cut_in_the_middle(name, most)).collect()
}

/// These names in at most `most` letters. Equal ones stay equal, and different ones different.
pub fn shortened(names: &[&str], most: usize) -> Vec<String> {
    let distinct = Vec::from_iter(names.iter().copied().collect::<BTreeSet<_>>());
    let mut short: Vec<String> = distinct.iter().map(|&name| name.into()).collect();
    // The names of one grid start alike, and are shortened alike.
    let family = |name: &str| name.chars().take_while(|&c| c != ' ').take(most / 3).collect::<String>();
    for names in short.chunk_by_mut(|a, b| family(a) == family(b)) {
        let together = shortened_together(names.to_vec(), most);
        names.clone_from_slice(&together);
    }
    let numbered = |(k, name): (usize, &String)| {
        let is_ambiguous = short.iter().filter(|other| *other == name).count() > 1;
        if is_ambiguous { format!("{} #{}", cut_in_the_middle(name, most - 4), k + 1) } else { name.clone() }
    };
    let short: Vec<String> = short.iter().enumerate().map(numbered).collect();
    names.iter().map(|name| short[distinct.partition_point(|other| other < name)].clone()).collect()
}
