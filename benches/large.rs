//! `taio gen` in a large network, beside `taio check --reach` for the same locations.
//!
//! `cargo bench --bench large -- FOLDER`, where the folder has the output of TChecker's examples as
//! `fischer_9.tck`, `train_gate_5.tck` and `csmacd_10.tck`.

mod measure;

use measure::{TAIO, least};

const ROUNDS: usize = 9;

/// Each purpose has the first process in one location, and some of the next ones in another.
struct Network {
    file: &'static str,
    boundary: &'static str,
    process: &'static str,
    first: &'static str,
    others: &'static str,
    how_many: &'static [usize],
}

const NETWORKS: [Network; 3] = [
    Network {
        file: "fischer_9.tck",
        boundary: "--outputs tau",
        process: "P",
        first: "cs",
        others: "wait",
        how_many: &[0, 2, 4, 8],
    },
    Network {
        file: "train_gate_5.tck",
        boundary: "--inputs appr1,appr2,appr3,appr4,appr5,leave1,leave2,leave3,leave4,leave5 \
                   --outputs go1,go2,go3,go4,go5,stop1,stop2,stop3,stop4,stop5",
        process: "Train",
        first: "Cross",
        others: "Stop",
        how_many: &[1, 3, 4],
    },
    Network {
        file: "csmacd_10.tck",
        boundary: "--outputs begin,end,busy",
        process: "Station",
        first: "Start",
        others: "Retry",
        how_many: &[1, 4, 6, 9],
    },
];

fn main() {
    let [models] = &measure::arguments()[..] else {
        return println!("skipped: give the folder of TChecker's models after `--`");
    };
    let folder = tempfile::tempdir().unwrap();
    let [purpose, test] =
        ["purpose.taio", "tc.json"].map(|name| folder.path().join(name).display().to_string());
    println!("| model | purpose | `check --reach` | `gen` | ratio | strict |");
    for Network { file, boundary, process, first, others, how_many } in NETWORKS {
        let model = format!("{models}/{file}");
        for &count in how_many {
            let place = |n| format!("{process}{}.{}", n + 1, if n == 0 { first } else { others });
            let places: Vec<_> = (0..=count).map(place).collect();
            let text = format!("purpose p\ninitial a\naccept a when {}\n", places.join(" and "));
            std::fs::write(&purpose, text).unwrap();
            let mut generate = vec![TAIO, "gen", &model, "--purpose", &purpose, "-o", &test];
            generate.extend(boundary.split_whitespace());
            let [search, generation] = least(
                ROUNDS,
                [&[TAIO, "check", &model, "--reach", &places.join(",")], &generate[..]],
            );
            search.said.expect("the search failed");
            let strict = generation.said.expect("no test was made").contains("sound and strict");
            println!(
                "| {file} | one in `{first}`, {count} in `{others}` | {:.0} ms | {:.0} ms | {:.1} | {} |",
                search.seconds * 1e3,
                generation.seconds * 1e3,
                generation.seconds / search.seconds,
                if strict { "yes" } else { "no" },
            );
        }
    }
}
