//! Gives each test a network, a process table and a `/run` of its own.

use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{self, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, panic, thread};

use super::station::{prepare_network, run};

const INSIDE: &str = "FABRIC_TEST_ISOLATED";
/// Not 0, which a test binary also returns when no test has the given name.
const PASSED: i32 = 42;

/// Runs `body` as root of new namespaces, so that nothing it starts or creates can outlive it.
///
/// A process with threads cannot enter a user namespace, so the test is started again under
/// `unshare`. Make this call the whole of the test.
pub fn isolated(body: impl FnOnce()) {
    if env::var_os(INSIDE).is_some() {
        run_inside(body);
    }
    let probe = unshare()
        .arg("true")
        .output()
        .expect("util-linux's unshare");
    if !probe.status.success() {
        let refusal = String::from_utf8_lossy(&probe.stderr);
        return skip(&format!(
            "it needs root or user namespaces ({})",
            refusal.trim()
        ));
    }

    let mut command = unshare();
    command.arg(env::current_exe().unwrap());
    match thread::current().name().expect("a test's own thread") {
        "main" => command.args(env::args_os().skip(1)),
        test => command.args([test, "--exact", "--include-ignored", "--nocapture", "-q"]),
    };
    let (output, writer) = io::pipe().unwrap();
    let mut child = command
        .env(INSIDE, "1")
        .env("PATH", search_path())
        .stdin(Stdio::piped())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    drop(command);

    let _lifeline = child.stdin.take();
    let printed: Vec<_> = BufReader::new(output)
        .split(b'\n')
        .map(|line| String::from_utf8_lossy(&line.unwrap()).into_owned())
        .filter(|line| !line.is_empty() && line != "running 1 test")
        .inspect(|line| println!("{line}"))
        .collect();
    let status = child.wait().unwrap();
    if status.code() != Some(PASSED) {
        // The cause comes last, where a shortened log still has it. `panic!` would add a backtrace.
        println!("failed with {status}\n{}", first_panic(&printed));
        panic::resume_unwind(Box::new(status));
    }
}

/// Its place and the start of its message.
fn first_panic(printed: &[String]) -> String {
    let lines = printed.iter().map(String::as_str);
    let report = lines
        .skip_while(|line| !line.contains(" panicked at "))
        .take_while(|line| *line != "stack backtrace:");
    report.take(6).collect::<Vec<_>>().join("\n")
}

/// The caller's, with the system's tools and those that `scripts/test` has unpacked.
fn search_path() -> String {
    let variable = |name| env::var(name).unwrap_or_default();
    let cache = env::var("XDG_CACHE_HOME").unwrap_or_else(|_| variable("HOME") + "/.cache");
    format!("{}:/usr/sbin:/sbin:{cache}/fabricd/bin", variable("PATH"))
}

fn unshare() -> Command {
    let mut command = Command::new("unshare");
    command.args(["--net", "--pid", "--mount-proc", "--kill-child"]);
    if !nix::unistd::geteuid().is_root() {
        command.arg("--map-root-user");
    }
    command
}

fn run_inside(body: impl FnOnce()) -> ! {
    // As process 1 we are deaf to Ctrl-C, but our input closes when the runner dies.
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| {
        run("mount -t tmpfs -o mode=755 scratch /run");
        prepare_network();
        body();
    }));
    process::exit(if outcome.is_ok() { PASSED } else { 1 });
}

/// A new empty directory that vanishes with the test.
pub fn scratch_dir() -> PathBuf {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    assert_isolated();
    let number = COUNT.fetch_add(1, Ordering::Relaxed);
    let dir = PathBuf::from(format!("/run/scratch{number}"));
    fs::create_dir(&dir).unwrap();
    dir
}

pub(super) fn assert_isolated() {
    assert!(env::var_os(INSIDE).is_some(), "wrap the test in isolated()");
}

/// Says why the calling test cannot run here; the caller then returns. In CI it fails instead.
pub fn skip(reason: &str) {
    let in_ci = env::var("CI").is_ok_and(|value| value == "true");
    assert!(!in_ci, "CI may not skip this test: {reason}");
    let test = thread::current().name().unwrap_or("a test").to_owned();
    // Unlike eprintln!, this gets past the runner's capture.
    let _ = writeln!(io::stderr(), "skipped {test}: {reason}");
}
