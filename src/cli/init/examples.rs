//! The projects in `examples/`, built into the program.

/// A path within a project, and the text.
pub type File = (&'static str, String);

pub struct Example {
    pub name: &'static str,
    /// `taio.toml` is the first.
    files: &'static [(&'static str, &'static str)],
}

/// An example with these files of its own folder, and after the `;` those of `adapters/`.
macro_rules! example {
    ($name:literal: $($own:literal)* $(; $($shared:literal)*)?) => {
        Example {
            name: $name,
            files: &[
                ("taio.toml", include_str!(concat!("../../../examples/", $name, "/taio.toml"))),
                $(($own, include_str!(concat!("../../../examples/", $name, "/", $own))),)*
                $($((
                    concat!("adapters/", $shared),
                    include_str!(concat!("../../../adapters/", $shared)),
                ),)*)?
            ],
        }
    };
}

pub static EXAMPLES: [Example; 14] = [
    example!("cache": "cache.taio" "cache-purpose.taio"),
    example!("coap": "retransmission.taio" "binding.toml"),
    example!("lamp": "lamp.taio" "lamp.sh"),
    example!("modbus": "server.taio" "binding.toml" "serve.py"),
    example!("mosquitto": "production.taio" "keep-alive.taio" "keep-alive-loose.taio"
        "will.taio" "will.toml"; "mqtt.toml"),
    example!("mqtt-client": "client.taio" "binding.toml" "subscribe.py"),
    example!("nginx": "production.taio" "timeouts.taio" "header-purpose.taio" "limit.taio"
        "limit.toml" "serve.sh" "limit.sh" "common.sh"; "http.toml"),
    example!("paper": "paper.taio" "paper-purpose.taio" "paper-verdicts.tsv"),
    example!("redis": "expiry.taio" "expiry-purpose.taio" "blpop.taio" "blpop.toml"
        "production.taio" "production.toml"; "redis.toml"),
    example!("session": "session.taio" "session.sh" "session.py" "session.c" "test_session.py";
        "taio_adapter.py" "taio_adapter.h"),
    example!("tftp": "retransmission.taio" "binding.toml" "serve.sh"),
    example!("tron": "blind.xml" "blind.trn" "blind.py" "smart_lamp.py" "tron.py"),
    example!("uppaal": "locker.xml"),
    example!("websocket": "keepalive.taio" "keepalive.toml" "server.py"),
];

impl Example {
    /// The comment with which its `taio.toml` begins.
    pub fn summary(&self) -> &'static str {
        let first = self.files[0].1.lines().next().unwrap_or_default();
        first.trim_start_matches("# ").trim_end_matches('.')
    }

    /// In the repository all examples share `adapters/`. A new project has its own.
    pub fn files(&self) -> Vec<File> {
        let moved = |text: &str| text.replace("../../adapters", "adapters");
        self.files.iter().map(|&(name, text)| (name, moved(text))).collect()
    }
}
