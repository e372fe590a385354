//! A user's program, which cannot block us. On Unix it cannot outlive us either.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const LONGEST_LINE: usize = 1 << 20;
/// Of its standard error, only the last so many octets are kept.
const LAST_WORDS: usize = 600;
/// How long it has to finish by itself once its input is closed.
const GRACE: Duration = Duration::from_secs(1);

/// Why there is no next line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Silence {
    Timeout,
    Closed,
    EndlessLine,
}

pub struct Process {
    child: Child,
    /// Kills the program and all that it started when its own input closes, as it does even if
    /// cbsim is killed.
    watchdog: Option<Child>,
    input: Option<Sender<Vec<u8>>>,
    output: Receiver<Vec<u8>>,
    /// What has come from it, and how much of that has been taken.
    unread: (Vec<u8>, usize),
    last_words: Arc<Mutex<Vec<u8>>>,
    listener: JoinHandle<()>,
}

#[cfg(unix)]
fn shell(command: &str) -> io::Result<(Command, Option<Child>)> {
    use std::os::unix::process::CommandExt;
    let shell = |command: &str, group| {
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(command).process_group(group);
        shell
    };
    // It leads a new process group, and 0 stands for that group.
    let mut watchdog = shell("trap '' HUP INT TERM; read _; kill -9 0", 0);
    let watchdog =
        watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    Ok((shell(command, watchdog.id() as i32), Some(watchdog)))
}

#[cfg(windows)]
fn shell(command: &str) -> io::Result<(Command, Option<Child>)> {
    use std::os::windows::process::CommandExt;
    let mut shell = Command::new("cmd");
    shell.arg("/C").raw_arg(command);
    Ok((shell, None))
}

/// Hands `take` what comes from a pipe, for as long as it returns true.
fn drain(
    mut pipe: impl Read + Send + 'static,
    mut take: impl FnMut(&[u8]) -> bool + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match pipe.read(&mut buffer) {
                Ok(count @ 1..) if take(&buffer[..count]) => {}
                // Python's signal handlers do not restart a read.
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })
}

/// Asks until there is an answer, or the grace is over.
fn await_briefly<T>(mut ask: impl FnMut() -> Option<T>) -> Option<T> {
    let deadline = Instant::now() + GRACE;
    loop {
        match ask() {
            None if Instant::now() < deadline => thread::sleep(Duration::from_millis(1)),
            answer => return answer,
        }
    }
}

impl Process {
    pub fn start(command: &str) -> io::Result<Self> {
        let (mut shell, watchdog) = shell(command)?;
        let mut child =
            shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        let ((input, to_write), (read, output)) =
            (mpsc::channel::<Vec<u8>>(), mpsc::sync_channel(16));
        thread::Builder::new()
            .spawn(move || to_write.iter().try_for_each(|lines| stdin.write_all(&lines)))?;
        drain(stdout, move |octets| read.send(octets.to_vec()).is_ok())?;
        let last_words = Arc::new(Mutex::new(Vec::new()));
        let kept = Arc::clone(&last_words);
        let listener = drain(stderr, move |octets| {
            kept.lock().is_ok_and(|mut kept| {
                kept.extend_from_slice(octets);
                let excess = kept.len().saturating_sub(LAST_WORDS);
                kept.drain(..excess);
                true
            })
        })?;
        Ok(Self {
            child,
            watchdog,
            input: Some(input),
            output,
            unread: (Vec::new(), 0),
            last_words,
            listener,
        })
    }

    /// If it has gone, the next line tells.
    pub fn write(&mut self, lines: Vec<u8>) {
        if let Some(input) = &self.input {
            _ = input.send(lines);
        }
    }

    pub fn line(&mut self, deadline: Instant) -> Result<&[u8], Silence> {
        let (unread, taken) = &mut self.unread;
        let mut searched = *taken;
        loop {
            if let Some(end) = unread[searched..].iter().position(|&octet| octet == b'\n') {
                return Ok(&unread[std::mem::replace(taken, searched + end + 1)..searched + end]);
            }
            unread.drain(..std::mem::take(taken));
            searched = unread.len();
            if searched > LONGEST_LINE {
                return Err(Silence::EndlessLine);
            }
            let left = deadline.checked_duration_since(Instant::now()).ok_or(Silence::Timeout)?;
            unread.extend(self.output.recv_timeout(left).map_err(|cause| match cause {
                RecvTimeoutError::Timeout => Silence::Timeout,
                RecvTimeoutError::Disconnected => Silence::Closed,
            })?);
        }
    }

    fn status(&mut self) -> Option<ExitStatus> {
        await_briefly(|| self.child.try_wait().transpose())?.ok()
    }

    /// Once its output has closed.
    pub fn ending(&mut self) -> String {
        self.status().map_or("it closed its output".into(), |status| format!("it ended ({status})"))
    }

    fn kill(&mut self) {
        // Waiting closes its input first. Errors mean that it has gone already.
        self.watchdog.take().iter_mut().for_each(|watchdog| _ = watchdog.wait());
        let _ = (self.child.kill(), self.child.wait());
    }

    /// Returns `cause`, with the end of its standard error.
    pub fn stop_for(&mut self, cause: String) -> String {
        self.kill();
        await_briefly(|| self.listener.is_finished().then_some(()));
        let words =
            self.last_words.lock().map(|words| String::from_utf8_lossy(&words).into_owned());
        let words = words.unwrap_or_default();
        let lines = Vec::from_iter(
            words.lines().map(str::trim).filter(|line| line.contains(char::is_alphanumeric)),
        );
        match lines.is_empty() {
            true => cause,
            false => format!("{cause}. Its standard error ends: {}", lines.join(" | ")),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.input = None;
        self.status();
        self.kill();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_does_not_end_a_pipe() {
        struct Signal(bool);
        impl Read for Signal {
            fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
                match std::mem::take(&mut self.0) {
                    true => Err(io::ErrorKind::Interrupted.into()),
                    false => Ok(0),
                }
            }
        }
        let (sender, read) = mpsc::channel();
        let pipe = Signal(true).chain(&b"line"[..]);
        drain(pipe, move |octets| sender.send(octets.to_vec()).is_ok()).unwrap();
        assert_eq!(Vec::from_iter(read).concat(), b"line");
    }
}
