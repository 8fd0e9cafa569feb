//! The runs of a log, for reports that are made afterwards.

use super::html::Page;
use crate::error::Result;
use crate::run::log::{Entry, Lines, Reader, Status, Summary};
use std::collections::BTreeMap;

/// The runs in the order in which they ended. Each is also added to `page`, with its events.
pub fn summaries(lines: Lines, mut page: Option<&mut Page>) -> Result<Vec<Summary>> {
    let (mut reader, mut open, mut ended) = (Reader::new(lines), BTreeMap::new(), Vec::new());
    while let Some((run, entry)) = reader.next()? {
        match (entry, open.get_mut(&run)) {
            (Entry::Begin { name, plan, settings }, _) => {
                // This is reported if the log has no later summary, as when the runner was killed.
                let summary = Summary {
                    name,
                    specification: plan.specification().signature().name.clone(),
                    seed: settings.seed,
                    status: Status::Inconc,
                    at: Some(0),
                    explanation: "Inconc: the log ends before a verdict".into(),
                    ..Summary::default()
                };
                let details = page.as_mut().map(|page| page.begin(&plan, settings)).transpose()?;
                open.insert(run, (summary.printable(), details));
            }
            (Entry::Event(event, raw), Some((_, Some(details)))) => details.observe(event, raw),
            (Entry::End { verdict, at, explanation, .. }, Some((summary, _))) => {
                let status = serde_json::from_value(verdict.into()).unwrap_or(Status::Error);
                let known = std::mem::take(summary);
                *summary = Summary { status, at: Some(at), explanation, ..known }.printable();
            }
            (Entry::Summary(summary), begun) => {
                // In joined logs, a run without a header may reuse the number of a killed run.
                let own = begun.is_some_and(|(begun, _)| begun.name == summary.name);
                let details = own.then(|| open.remove(&run)?.1).flatten();
                if let Some(page) = &mut page {
                    page.add(&summary, details);
                }
                ended.push(*summary);
            }
            _ => {}
        }
    }
    for (summary, details) in open.into_values() {
        if let Some(page) = &mut page {
            page.add(&summary, details);
        }
        ended.push(summary);
    }
    Ok(ended)
}
