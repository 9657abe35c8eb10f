//! Notices the death of the Jupyter server, which would otherwise leave the kernel running for
//! ever.

use std::time::Duration;

const POLL: Duration = Duration::from_millis(500);

/// Completes when the server is gone. A kernel started by hand has none, and waits for ever.
pub(crate) async fn server_death() {
    let announced = std::env::var("JPY_PARENT_PID")
        .ok()
        .and_then(|number| number.parse().ok());
    let Some(mut is_alive) = announced.and_then(watch) else {
        return std::future::pending().await;
    };
    while is_alive() {
        tokio::time::sleep(POLL).await;
    }
}

#[cfg(unix)]
fn watch(server: i32) -> Option<impl FnMut() -> bool> {
    use rustix::io::Errno;
    use rustix::process::{Pid, getppid, test_kill_process};

    let server = Pid::from_raw(server.max(0))?;
    let exists = move || test_kill_process(server) != Err(Errno::SRCH);
    let is_parent = move || getppid() == Some(server);
    let was_parent = is_parent();
    // From inside a container the server cannot be seen, though it lives.
    let hidden = !exists() && getppid() != Some(Pid::INIT);
    // A dead server exists until it is reaped, but its children get a new parent at once.
    (!hidden).then_some(move || if was_parent { is_parent() } else { exists() })
}

/// Here the variable holds a handle, which safe code cannot wait on, so the parent process is
/// watched.
#[cfg(windows)]
fn watch(_handle: i32) -> Option<impl FnMut() -> bool> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

    let mut system = System::new();
    let mut parent_if_running = move |pid| {
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&[pid]),
            true,
            ProcessRefreshKind::nothing(),
        );
        system.process(pid).map(|process| process.parent())
    };
    let server = parent_if_running(sysinfo::get_current_pid().ok()?)??;
    Some(move || parent_if_running(server).is_some())
}
