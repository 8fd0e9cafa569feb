//! One conformance suite, for every transport.

use crate::bench::Act::{Hear, Pause, Say, Stay};
use crate::bench::*;
use std::fs::File;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::os::unix::net::UnixListener;
use std::process::Command;
use std::thread::spawn as thread;

/// Sets a scripted system up, and gives its `--adapter` and further arguments.
type Rig = fn(&Bench, Vec<Act>) -> (String, Vec<String>);

fn conforms(rig: Rig) {
    let bench = Bench::new();
    let slow = bench.test(PING, "ping pong");
    let twice = bench.test(PING, "hurry now hurry now");
    let quiet = bench.test(PING, QUIET);
    let (ping, hurry, pong, now) = (Hear("ping\n"), Hear("hurry\n"), Say(b"pong\n"), Say(b"now\n"));
    let cases = [
        (&slow, vec![ping, Pause(1200), pong, Stay], 0, "Pass"),
        (&slow, vec![ping, pong, Stay], 1, "pong! came at"),
        (&slow, vec![ping, Stay], 1, "still no output"),
        (&slow, vec![ping, Pause(1200), Say(b"bang\n"), Stay], 1, "Fail"),
        (&twice, vec![hurry, now, hurry, now, Stay], 0, "Pass"),
        (&twice, vec![hurry, Say(b"now\nnow\n"), Stay], 1, "Fail"),
        (&quiet, vec![Stay], 0, "Pass"),
        // The last words count, and a system that has gone does not pass by its silence.
        (&twice, vec![hurry, now, hurry, now], 0, "Pass"),
        (&twice, vec![hurry, now], 4, "Broken"),
        (&quiet, vec![Pause(500)], 4, "Broken"),
    ];
    together(cases, |(test, script, code, words)| {
        let (adapter, more) = rig(&bench, script.clone());
        // Without connections only an answer to an input shows that nobody is there.
        if !(adapter.starts_with("udp:") && test == &quiet && code == 4) {
            let run = run(test, &adapter, &Vec::from_iter(more.iter().map(String::as_str)));
            Run { text: format!("{script:?}\n{}", run.text), ..run }.gave(code, words);
        }
    });
}

#[test]
fn tcp() {
    conforms(|_, script| (scripted(&script), vec![]));
}

#[test]
fn tcp_on_ipv6() {
    let Ok(listener) = TcpListener::bind("[::1]:0") else { return };
    let adapter = format!("tcp:{}", listener.local_addr().unwrap());
    thread(move || {
        let stream = listener.accept().unwrap().0;
        follow(&[Hear("hurry\n"), Say(b"now\r\n"), Stay], &stream, &stream);
    });
    run(&Bench::new().test(PING, "hurry now"), &adapter, &[]).gave(0, "Pass");
}

fn dial(port: u16) -> TcpStream {
    eventually(|| TcpStream::connect(("127.0.0.1", port)).ok())
}

#[test]
fn listen() {
    conforms(|_, script| {
        let port = free_port();
        thread(move || {
            let stream = dial(port);
            follow(&script, &stream, &stream);
        });
        (format!("listen:{port}"), vec![])
    });
}

#[test]
fn unix() {
    conforms(|bench, script| {
        let path = bench.fresh(".sock");
        let listener = UnixListener::bind(&path).unwrap();
        thread(move || {
            let stream = listener.accept().unwrap().0;
            follow(&script, &stream, &stream);
        });
        (format!("unix:{path}"), vec![])
    });
}

#[test]
fn stdio() {
    conforms(|bench, script| {
        let [input, output] = [".in", ".out"].map(|suffix| bench.fresh(suffix));
        assert!(Command::new("mkfifo").args([&input, &output]).status().unwrap().success());
        let relay = bench.script(&format!("exec 3<&0; cat <&3 >{input} & exec cat {output}"));
        thread(move || {
            let (from, to) = (File::open(input).unwrap(), File::create(output).unwrap());
            follow(&[&[Say(b"up\n")], &script[..]].concat(), from, to);
        });
        (format!("stdio:{relay}"), vec!["--ready=up".into()])
    });
}

struct Datagrams<'a>(&'a UdpSocket);

impl Read for Datagrams<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (size, peer) = self.0.recv_from(bytes)?;
        self.0.connect(peer).map(|()| size)
    }
}

impl Write for Datagrams<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn udp() {
    conforms(|_, script| {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let adapter = format!("udp:{}", socket.local_addr().unwrap());
        thread(move || {
            // It must be gone before its last words arrive, or the next input would just be lost.
            let (last, rest) = script.split_last().unwrap();
            follow(rest, Datagrams(&socket), Datagrams(&socket));
            if let Say(bytes) = last {
                let peer = socket.peer_addr().unwrap();
                socket.connect(socket.local_addr().unwrap()).unwrap();
                socket.send_to(bytes, peer).unwrap();
            } else {
                follow(&[*last], Datagrams(&socket), Datagrams(&socket));
            }
        });
        (adapter, vec![])
    });
}

#[test]
fn udp_waits_for_its_server_and_frames_by_datagram() {
    let (bench, port) = (Bench::new(), free_port());
    let binding = "framing = 'datagram'\nsetup = [{ send = 'hi', expect = 'hi' }]
        inputs = { ping.hex = '00', hurry.send = 'h' }
        outputs = { pong.hex = '00', now.hex = '0a ?? 0a' }";
    let more = ["--binding", &bench.file(".toml", binding)];
    let child = start(&bench.test(PING, "hurry now"), &format!("udp:127.0.0.1:{port}"), &more);
    pause(300);
    let socket = UdpSocket::bind(("127.0.0.1", port)).unwrap();
    let script = [Hear("hi"), Say(b"hi"), Hear("h"), Say(b"\n\xff\n"), Stay];
    thread(move || follow(&script, Datagrams(&socket), Datagrams(&socket)));
    Run::of(child).gave(0, "Pass");
}

#[test]
fn serial() {
    conforms(|bench, script| {
        let (line, path) = pseudo_terminal();
        // A pseudo-terminal drops what is unread when it closes.
        let script = [&[Hear("hi"), Say(b"hi\n")], &script[..], &[Pause(700)]].concat();
        thread(move || follow(&script, &line, &line));
        let binding = bench.file(".toml", "setup = [{ send = 'hi', expect = 'hi' }]");
        (format!("serial:{path}@9600"), vec![format!("--binding={binding}")])
    });
}

/// Declares the channels as a TRON adapter does, and follows the script in packets.
fn tron_adapter(mut stream: TcpStream, script: &[Act]) {
    let mut ask = |command: &[u8], expected: &[u8]| {
        let mut reply = vec![0; expected.len()];
        stream.write_all(command).and_then(|()| stream.read_exact(&mut reply)).unwrap();
        assert_eq!(reply, expected);
    };
    ask(b"\x01\x04ping", b"\0\0\0\x01");
    ask(b"\x02\x04pong", b"\0\0\0\x02");
    ask(b"\x01\x05hurry", b"\0\0\0\x03");
    ask(b"\x02\x03now", b"\0\0\0\x04");
    ask(b"\x05\0\0\0\0\0\x01\x86\xa0", b"\0\0\0\0");
    ask(b"\x06\0\0\x03\xe8", b"\0\0\0\0");
    ask(b"\x40", b"\0");
    let packets = script.iter().map(|&act| match act {
        Hear("ping\n") => Hear("\0\0\0\x01\0\0"),
        Hear(_) => Hear("\0\0\0\x03\0\0"),
        Say(b"pong\n") => Say(b"\0\0\0\x02\0\0"),
        Say(b"now\n") => Say(b"\0\0\0\x04\0\0"),
        Say(b"now\nnow\n") => Say(b"\0\0\0\x04\0\0\0\0\0\x04\0\0"),
        Say(_) => Say(b"\0\0\0\x09\0\x01\0\0\0\x07"),
        other => other,
    });
    follow(&Vec::from_iter(packets), &stream, &stream);
}

#[test]
fn tron() {
    conforms(|_, script| (format!("tron:{}", serve(move |s| tron_adapter(s, &script))), vec![]));
}

#[test]
fn tron_listen() {
    conforms(|_, script| {
        let port = free_port();
        thread(move || tron_adapter(dial(port), &script));
        (format!("tron-listen:{port}"), vec![])
    });
}
