//! Ends the daemon when any thread or task panics.
//!
//! Left alone, the loop would go on feeding the watchdog with nobody to mend the link or to answer
//! clients. A restart takes a second.

use std::{panic, process, thread};

use tracing::error;

use super::logging;

pub(super) fn make_fatal() {
    panic::set_hook(Box::new(|panic| {
        let (thread, cause) = (thread::current(), panic.to_string().replace('\n', " "));
        let name = thread.name().unwrap_or("without a name");
        error!("thread {name} {cause}; this is a bug, please report it");
        logging::flush();
        process::abort();
    }));
}

#[cfg(test)]
mod tests {
    use std::env;
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    const WHO_PANICS: &str = "FABRIC_TEST_WHO_PANICS";

    /// Outlives a panic in a thread or in a task, unless the hook is at work.
    fn survive(who: &str) {
        logging::start(logging::Level::Error).unwrap();
        make_fatal();
        let runtime = tokio::runtime::Builder::new_current_thread().build();
        let _ = match who {
            "thread" => thread::spawn(|| panic!("no luck")).join().ok(),
            _ => (runtime.unwrap())
                .block_on(async { tokio::spawn(async { panic!("no luck") }).await.ok() }),
        };
    }

    #[test]
    fn a_panic_beside_the_loop_is_logged_and_ends_the_process() {
        if let Ok(who) = env::var(WHO_PANICS) {
            return survive(&who);
        }
        for who in ["thread", "task"] {
            let mut again = process::Command::new("sh");
            again.args(["-c", r#"ulimit -c 0; exec "$0" --exact "$1""#]);
            again.arg(env::current_exe().unwrap());
            again.arg(thread::current().name().unwrap());
            let output = again.env(WHO_PANICS, who).output().unwrap();
            let log = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.signal(), Some(nix::libc::SIGABRT), "{log}");
            assert!(log.contains("no luck; this is a bug"), "{log}");
        }
    }
}
