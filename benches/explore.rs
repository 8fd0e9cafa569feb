//! `taio check --explore` beside TChecker's `tck-reach -a covreach`, in CPU time and peak memory.
//!
//! `cargo bench --bench explore -- PATH/TO/tck-reach MODEL.tck…`

mod measure;

use measure::{TAIO, least};

const ROUNDS: usize = 3;

fn main() {
    let arguments = measure::arguments();
    let Some((peer, models)) = arguments.split_first().filter(|(_, models)| !models.is_empty())
    else {
        return println!("skipped: give the path of a tck-reach, and TChecker models, after `--`");
    };
    println!("| model | taio | tck-reach | ratio of time | ratio of memory |");
    for model in models {
        let [own, other] =
            least(ROUNDS, [&[TAIO, "check", "--explore", model], &[peer, "-a", "covreach", model]]);
        assert!(own.said.is_some() && other.said.is_some(), "a program failed on {model}");
        let (time, memory) = (own.seconds / other.seconds, own.mebibytes / other.mebibytes);
        let [own, other] =
            [own, other].map(|cost| format!("{:.2} s, {:.0} MiB", cost.seconds, cost.mebibytes));
        let name = model.rsplit('/').next().unwrap_or(model);
        println!("| {name} | {own} | {other} | {time:.2} | {memory:.2} |");
    }
}
