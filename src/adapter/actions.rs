//! Names of actions with parameters: `move(1,up)` is of the family `move`, with two values.

pub fn family(action: &str) -> &str {
    action.split_once('(').map_or(action, |(family, _)| family)
}

pub fn values(action: &str) -> Vec<&str> {
    let inside = action.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')'));
    inside.map_or_else(Vec::new, |inside| inside.split(',').collect())
}

pub fn name(family: &str, values: &[String]) -> String {
    if values.is_empty() { family.to_owned() } else { format!("{family}({})", values.join(",")) }
}
