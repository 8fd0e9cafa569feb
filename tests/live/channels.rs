//! Several channels, connections that come and go, and datagrams from other ports.

use crate::harness::Act::{Hear, Pause, Say, Stay};
use crate::harness::*;
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::thread::spawn as thread;

/// A specification in which these actions come in this order, each output within 2 s.
fn series(scratch: &Scratch, labels: &str) -> String {
    let mut spec = "spec series\nunit 100ms\nclocks x\ninitial l0\n".to_owned();
    for (mark, keyword) in [('?', "inputs"), ('!', "outputs")] {
        let names = labels.split(' ').filter_map(|label| label.strip_suffix(mark));
        for name in std::collections::BTreeSet::from_iter(names) {
            spec += &format!("{keyword} {name}\n");
        }
    }
    for (at, label) in labels.split(' ').enumerate() {
        if label.ends_with('!') {
            spec += &format!("location l{at} invariant x <= 20\n");
        }
        spec += &format!("l{at} -> l{} on {label} reset x\n", at + 1);
    }
    scratch.test(&spec, labels)
}

fn play(labels: &str, binding: &str, adapter: &str, more: &[&str]) -> Run {
    let scratch = Scratch::new();
    let binding = scratch.file(".toml", binding);
    run(&series(&scratch, labels), adapter, &[&["--binding", &binding], more].concat())
}

/// Serves any number of connections, which the system takes by calling its argument.
fn server(system: impl FnOnce(&dyn Fn() -> TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let adapter = format!("tcp:{}", listener.local_addr().unwrap());
    thread(move || system(&|| listener.accept().unwrap().0));
    adapter
}

fn on(stream: &TcpStream, script: &[Act]) {
    follow(script, stream, stream);
}

fn dial(port: u16) -> TcpStream {
    eventually(|| TcpStream::connect(("127.0.0.1", port)).ok())
}

const QUEUE: &str = r#"
    inputs = { wait.send = "wait\n", push = { channel = "other", send = "push;" } }
    outputs = { woken.match = "ok", pushed = { channel = "other", match = "ok" } }
    channels.other = { framing.delimiter = ";", setup = [{ send = "hi;", expect = "hi" }] }"#;

#[test]
fn outputs_of_two_channels_may_cross_by_the_latency_and_the_log_replays() {
    let cases = [
        (Some(30), 0, "Pass", "pass"),
        (Some(1500), 1, "woken! came", "fail"),
        (None, 1, "woken! came", "fail"),
    ];
    together(cases, |(lag, code, words, replayed)| {
        let adapter = server(move |accept| {
            let (main, other) = (accept(), accept());
            on(&other, &[Hear("hi;"), Say(b"hi;"), Hear("push;")]);
            on(&main, &[Hear("wait\n"), Say(b"ok\n")]);
            lag.into_iter().for_each(|lag| on(&other, &[Pause(lag), Say(b"ok;")]));
            on(&main, &[Stay]);
        });
        let scratch = Scratch::new();
        let log = scratch.fresh(".jsonl");
        play("wait? push? pushed! woken!", QUEUE, &adapter, &["--log", &log]).gave(code, words);
        assert!(std::fs::read_to_string(&log).unwrap().starts_with(r#"{"format":"taio-log/2""#));
        let again = taio(&["judge", &log]);
        assert!(
            again.text.starts_with(replayed) && !again.text.contains("recorded as"),
            "{}",
            again.text
        );
    });
}

#[test]
fn a_hang_up_on_one_channel_comes_after_what_the_others_have_said() {
    let cases: [(&[u8], _, _); 2] =
        [(b"no\n", 1, "no (on channel `main`)"), (b"", 4, "hung up (on channel `other`)")];
    together(cases, |(said, code, words)| {
        let adapter = server(move |accept| {
            let (main, other) = (accept(), accept());
            on(&other, &[Hear("hi;"), Say(b"hi;"), Hear("push;")]);
            on(&main, &[Say(said)]);
            drop(other);
            on(&main, &[Stay]);
        });
        play("wait? push? pushed! woken!", QUEUE, &adapter, &[]).gave(code, words);
    });
}

#[test]
fn the_system_sees_a_close_as_an_end_and_a_reset_as_an_error_and_each_opening_is_set_up() {
    let binding = r#"
        channels.other = { open = false, setup = [{ send = "hi\n", expect = "hi" }] }
        [inputs]
        join = { channel = "other", do = "open" }
        leave = { channel = "other", do = "close" }
        crash = { channel = "other", do = "reset" }"#;
    let adapter = server(|accept| {
        let main = accept();
        loop {
            let mut other = accept();
            on(&other, &[Hear("hi\n"), Say(b"hi\n")]);
            let ending: &[u8] = match other.read(&mut [0]).map_err(|cause| cause.kind()) {
                Ok(0) => b"left\n",
                Err(ErrorKind::ConnectionReset) => b"crashed\n",
                _ => b"neither\n",
            };
            on(&main, &[Say(ending)]);
        }
    });
    play("join? leave? left! join? crash? crashed!", binding, &adapter, &[]).gave(0, "Pass");
}

#[test]
fn a_refused_opening_is_a_hang_up() {
    let closed = "inputs.join.do = 'open'\noutputs.closed.on = 'close'\nopen = false";
    let adapter = format!("tcp:127.0.0.1:{}", free_port());
    play("join? closed! join? closed!", closed, &adapter, &[]).gave(0, "Pass");
    play("join? up!", "inputs.join.do = 'open'\nopen = false", &adapter, &[]).gave(4, "refused");
}

#[test]
fn a_further_connection_follows_the_last_words_of_the_one_that_it_replaces() {
    let binding = "ignore = ['noise']\ninputs = { drop.do = 'close', ask.send = '?' }
        outputs = { again.on = 'accept', closed.on = 'close' }";
    let port = free_port();
    thread(move || {
        // This takes the runner several looks to read.
        on(&dial(port), &[Say([&b"noise\n".repeat(5_000)[..], b"hello\n"].concat().leak())]);
        on(&dial(port), &[Say(b"hello\n"), Stay]);
        on(&dial(port), &[Hear("?"), Say(b"hello\n"), Stay]);
    });
    let labels = "hello! closed! again! hello! drop? again! ask? hello!";
    play(labels, binding, &format!("listen:{port}"), &[]).gave(0, "Pass");
}

#[test]
fn the_tester_is_the_client_of_a_proxy_and_its_back_end() {
    let binding = r#"
        inputs = { get.send = "get", answer = { channel = "back", send = "answered\n" } }
        outputs = { dialled = { channel = "back", on = "accept" }, asked = { channel = "back", match = "get" }, answered.match = "answered" }"#;
    let port = free_port();
    let adapter = server(move |accept| {
        let mut client = accept();
        for _ in 0..2 {
            on(&client, &[Hear("get")]);
            let (mut back, mut answer) = (dial(port), [0; 9]);
            on(&back, &[Say(b"get\n")]);
            back.read_exact(&mut answer).and_then(|()| client.write_all(&answer)).unwrap();
        }
        on(&client, &[Stay]);
    });
    let labels = ["get? dialled! asked! answer? answered!"; 2].join(" ");
    play(&labels, binding, &adapter, &["--adapter", &format!("back=listen:{port}")])
        .gave(0, "Pass");
}

#[test]
fn an_unexpected_second_connection_is_reported_and_fails_nothing() {
    together(
        [(true, 0, "Pass"), (false, 3, ": a second connection came")],
        |(on_first, code, words)| {
            let port = free_port();
            thread(move || {
                let (first, second) = (dial(port), dial(port));
                on(if on_first { &first } else { &second }, &[Pause(300), Say(b"up\n"), Stay]);
                on(&first, &[Stay]);
            });
            play("up!", "", &format!("listen:{port}"), &[])
                .gave(code, words)
                .gave(code, "\"accept\"");
        },
    );
}

#[test]
fn an_input_that_crosses_a_new_connection_may_be_lost() {
    let scratch = Scratch::new();
    let spec = "spec moves\nunit 1s\nclocks x\ninputs ping\noutputs pong, again\ninitial idle
        location asked invariant x <= 4\nidle -> asked on ping reset x\nasked -> idle on pong
        idle -> idle on again\nasked -> asked on again";
    let test = scratch.test(spec, "ping again pong");
    let binding = scratch.file(".toml", "outputs.again.on = 'accept'");
    let cases = [(0, 3, "had just replaced"), (2_500, 1, "still no pong!")];
    together(cases, |(later, code, words)| {
        let port = free_port();
        thread(move || {
            let first = dial(port);
            on(&first, &[Hear("ping\n"), Pause(later)]);
            on(&dial(port), &[Stay]);
        });
        run(&test, &format!("listen:{port}"), &["--binding", &binding]).gave(code, words);
    });
}

#[test]
fn an_answer_from_another_port_is_followed_or_reported() {
    let binding = "inputs = { get.send = 'get', ack.send = 'ack', anew.do = 'open' }";
    let cases = [(",peer=latest", 0, "Pass"), ("", 3, "add `,peer=latest`")];
    together(cases, |(option, code, words)| {
        let known = UdpSocket::bind("127.0.0.1:0").unwrap();
        let adapter = format!("udp:{}{option}", known.local_addr().unwrap());
        thread(move || {
            while let Ok((_, client)) = known.recv_from(&mut [0; 8]) {
                let own = UdpSocket::bind("127.0.0.1:0").unwrap();
                own.send_to(b"data", client).unwrap();
                own.recv(&mut [0; 8]).and_then(|_| own.send_to(b"done", client)).unwrap();
            }
        });
        play("get? data! ack? done! anew? get? data!", binding, &adapter, &[]).gave(code, words);
    });
}

#[test]
fn udp_sends_from_the_port_that_it_is_given() {
    let (system, own) = (UdpSocket::bind("127.0.0.1:0").unwrap(), free_port());
    let adapter = format!("udp:{},from={own}", system.local_addr().unwrap());
    thread(move || system.recv(&mut [0; 8]).and_then(|_| system.send_to(b"z", ("127.0.0.1", own))));
    play("a? z!", "", &adapter, &[]).gave(0, "Pass");
}

#[test]
fn udp_listen_answers_the_latest_sender() {
    let port = free_port();
    thread(move || {
        for _ in 0..2 {
            let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
            socket.connect(("127.0.0.1", port)).unwrap();
            eventually(|| socket.send(b"hello").and_then(|_| socket.recv(&mut [0; 8])).ok());
        }
        UdpSocket::bind("127.0.0.1:0").unwrap().send_to(b"bye", ("127.0.0.1", port)).unwrap();
    });
    play("hello! ack? hello! ack? bye!", "", &format!("udp-listen:{port}"), &[]).gave(0, "Pass");
    play("ack? bye!", "", "udp-listen:{{port}}", &[]).gave(4, "before any datagram");
}

#[test]
fn a_client_that_dies_without_a_connection_is_gone() {
    let scratch = Scratch::new();
    let (binding, dies) = ("open = false\noutputs.again.on = 'accept'", scratch.script("exit 7"));
    play("again!", binding, "listen:{{port}}", &["--start", &dies]).gave(4, "7");
}

#[test]
fn what_an_adapter_cannot_do_is_refused_before_it_connects() {
    let (named, open) = ("inputs.a = { channel = 'b', send = 'a' }", "inputs.a.do = 'open'");
    let tcp = "tcp:127.0.0.1:{{port}}";
    let cases: [(_, _, &[&str], _); 9] = [
        (named, "stdio:true", &[], "needs an adapter of its own"),
        (named, tcp, &["--adapter=c=listen:{{port2}}"], "a channel `c` that no binding has"),
        (named, tcp, &["--adapter=b=process:true"], "need adapters that take a binding"),
        (named, tcp, &["--adapter=stdio:true"], "exactly one --adapter"),
        (named, tcp, &["--adapter=b=stdio:true", "--adapter=b=stdio:true"], "two adapters"),
        (open, "listen:{{port}}", &[], "it is the system that connects"),
        (open, "stdio:true", &[], "no connection to open or close"),
        ("outputs.z.on = 'accept'", tcp, &[], "only `listen:` gives"),
        ("", "serial:none@9600,parity=mark", &[], "none, even, odd"),
    ];
    for (binding, adapter, more, words) in cases {
        play("a? z!", binding, adapter, more).gave(2, words);
    }
}

#[test]
fn a_serial_line_has_its_options_during_the_run() {
    use rustix::termios::{ControlModes, tcgetattr};
    let (line, path) = pseudo_terminal();
    let system = thread(move || {
        // Until the other end is open, reading is an error.
        eventually(|| (&line).read(&mut [0; 8]).ok());
        let settings = tcgetattr(&line).unwrap();
        follow(&[Say(b"z\n"), Stay], &line, &line);
        (settings.output_speed(), settings.control_modes)
    });
    play("a? z!", "", &format!("serial:{path}@9600,stop=2,flow=hardware,parity=even"), &[])
        .gave(0, "Pass");
    let (speed, modes) = system.join().unwrap();
    assert!(speed == 9600 && modes.contains(ControlModes::CSTOPB | ControlModes::CRTSCTS));
}
