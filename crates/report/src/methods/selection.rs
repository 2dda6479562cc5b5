//! Which records a definition picks.

use serde_json::Value;

use super::words::{MOST_ITEMS, WITHHELD, abridged, counted, days, file_name, items, joined, positive, text, texts};

/// The most codes that a list spells out.
pub(super) const MOST_CODES: usize = 4;

/// The records of an exposure, condition, outcome or transition, such as "code K92* in events".
pub(super) fn records(definition: &Value) -> String {
    let part = |part| rows(part, &[definition, part]);
    if definition["death"] == true {
        return "death from any cause".into();
    }
    if let Some(ingredients) = definition["ingredients"].as_object() {
        let each: Vec<_> = ingredients.iter().map(|(name, it)| format!("{name}, by {}", part(it))).collect();
        return alternatives(&each, "; ");
    }
    let branches: Vec<_> = items(&definition["algorithm"]).iter().map(|it| part(it) + &repeats(it)).collect();
    if branches.is_empty() { rows(definition, &[definition]) } else { alternatives(&branches, "; or ") }
}

/// The rows of a table of spans, such as "enrollment where DrugCov = 'Y'".
pub(super) fn spans(selection: &Value) -> String {
    format!("{}{}", text(&selection["table"]), filter(&[&selection["where"]]))
}

/// " where ..." for those of `conditions` that are set, or nothing.
pub(super) fn filter(conditions: &[&Value]) -> String {
    let stated = conditions.iter().filter_map(|it| it.as_str()).filter(|&sql| sql != "none");
    match stated.collect::<Vec<_>>().as_slice() {
        [] => String::new(),
        all if all.contains(&WITHHELD) => " meeting a withheld criterion".into(),
        [only] => format!(" where {only}"),
        several => format!(" where ({})", several.join(") and (")),
    }
}

fn alternatives(parts: &[String], separator: &str) -> String {
    match parts.split_at_checked(MOST_ITEMS) {
        Some((first, rest)) if !rest.is_empty() => format!("{}; or {} more", first.join(separator), rest.len()),
        _ => parts.join(separator),
    }
}

/// A part already has the keys that it takes from its definition, except `where`, which each of `filters` may add.
fn rows(selection: &Value, filters: &[&Value]) -> String {
    let descendants = selection["descendants"] == true;
    let included = codes(&selection["codes"], &selection["codes_file"], descendants);
    let excluded = codes(&selection["exclude_codes"], &selection["exclude_codes_file"], descendants);
    let filters: Vec<_> = filters.iter().map(|it| &it["where"]).collect();
    format!(
        "{} in {}{}{}",
        included.as_deref().unwrap_or("any record"),
        text(&selection["table"]),
        filter(&filters),
        excluded.map(|codes| format!(", other than {codes}")).unwrap_or_default()
    )
}

fn codes(listed: &Value, file: &Value, descendants: bool) -> Option<String> {
    let listed = texts(listed);
    let listed = (!listed.is_empty()).then(|| format!("code {}", abridged(&listed, "or", MOST_CODES)));
    let file = file["path"].as_str().map(|path| match (path, filter(&[&file["where"]])) {
        (WITHHELD, _) => "a code from a withheld file".into(),
        (_, rows) if rows.is_empty() => format!("a code from {}", file_name(path)),
        (_, rows) => format!("a code from the rows of {}{rows},", file_name(path)),
    });
    let sources: Vec<_> = listed.into_iter().chain(file).collect();
    let below = if descendants { " or a descendant" } else { "" };
    (!sources.is_empty()).then(|| joined(&sources, "or") + below)
}

/// How often the records of an alternative must come.
fn repeats(branch: &Value) -> String {
    let Some(count) = positive(&branch["count"]).filter(|&count| count > 1) else { return String::new() };
    let least = positive(&branch["apart_days"][0]).filter(|&least| least > 1).map(days);
    let most = positive(&branch["apart_days"][1]).map(days);
    let spacing = match (least, most) {
        (None, None) => String::new(),
        (Some(least), None) => format!(" at least {least} apart"),
        (None, Some(most)) => format!(", the last at most {most} after the first"),
        (Some(least), Some(most)) => format!(" at least {least} apart, the last at most {most} after the first"),
    };
    format!(", on {}{spacing}, dated to the last", counted(count, "different day"))
}
