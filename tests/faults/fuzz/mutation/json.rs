//! Edits of one value within a JSON text.

use rand::RngExt;
use rand::seq::IteratorRandom;
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::{edit_count, other_integer, other_real, pick, text};

/// The rest is damaged as any text.
const WELL_FORMED_SHARE: f64 = 0.7;
/// The chance of an edit at each level, rather than within it.
const STOP_SHARE: f64 = 0.1;

pub(crate) fn json(sample: &[u8], rng: &mut Pcg64) -> Vec<u8> {
    if !rng.random_bool(WELL_FORMED_SHARE) {
        return text(sample, rng);
    }
    let mut root = serde_json::from_slice(sample).unwrap();
    (0..edit_count(rng)).for_each(|_| edit(&mut root, rng));
    serde_json::to_vec(&root).unwrap()
}

fn edit(value: &mut Value, rng: &mut Pcg64) {
    let goes_on = !rng.random_bool(STOP_SHARE);
    match value {
        Value::Object(fields) if goes_on && !fields.is_empty() => {
            edit(fields.values_mut().choose(rng).unwrap(), rng);
        }
        Value::Array(items) if goes_on && !items.is_empty() => {
            edit(items.iter_mut().choose(rng).unwrap(), rng);
        }
        Value::Object(fields) => fields.retain(|_, _| !rng.random_bool(STOP_SHARE)),
        Value::Array(items) => {
            let count = pick(&[0, 1, items.len() + 1, 100], rng);
            *items = items.iter().cycle().take(count).cloned().collect();
        }
        Value::Bool(flag) if goes_on => *flag = !*flag,
        Value::Number(number) if goes_on => {
            *value = match number.as_u64() {
                Some(integer) => other_integer(integer, rng).into(),
                None => other_real(number.as_f64().unwrap_or_default(), rng).into(),
            }
        }
        Value::String(words) if goes_on => {
            *words = String::from_utf8_lossy(&text(words.as_bytes(), rng)).into();
        }
        _ => {
            let others = [json!(null), json!(-1), json!(0.5), json!(""), json!([[]]), json!({})];
            *value = others.into_iter().choose(rng).unwrap();
        }
    }
}
