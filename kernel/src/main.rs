//! The `soil` command.
//!
//! With no subcommand it gives a prompt. `run` is for scripts, `kernel` is what Jupyter starts, and
//! `install` tells Jupyter of that.

mod allocator;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use soil_jupyter::Location;
use soil_kernel::front;

/// Only the part that is used takes memory.
const STACK_BYTES: usize = 256 << 20;
const WRONG_CALL: u8 = 2;

/// Executable UML models: OCL, SOIL and diagrams, as a Jupyter kernel and at a prompt.
#[derive(Parser)]
#[command(name = "soil", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Models and scripts to open before the prompt
    files: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Registers the kernel and its syntax highlighting with Jupyter
    Install(Place),
    /// Removes what `install` wrote
    Uninstall(Place),
    /// Runs the kernel; Jupyter calls this
    Kernel { connection_file: PathBuf },
    /// Runs .use, .soil, .cmd, .taal and .ipynb files in order; exits with 1 after an error or a
    /// violated check
    Run {
        /// Print one JSON record for each command
        #[arg(long)]
        json: bool,
        /// End with `check`
        #[arg(long)]
        check: bool,
        #[arg(required = true)]
        files: Vec<String>,
    },
}

#[derive(Args)]
#[group(multiple = false)]
struct Place {
    /// For this user (the default)
    #[arg(long)]
    user: bool,
    /// In the active Python environment
    #[arg(long)]
    sys_prefix: bool,
    /// Under DIR/share/jupyter
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

impl Place {
    fn location(self) -> Location {
        self.prefix.map_or(
            if self.sys_prefix {
                Location::SysPrefix
            } else {
                Location::User
            },
            Location::Prefix,
        )
    }
}

fn dispatch(Cli { command, files }: Cli) -> Result<ExitCode, Box<dyn Error>> {
    let named = if let Some(Command::Run { files, .. }) = &command {
        files
    } else {
        &files
    };
    if let Some(missing) = named.iter().find(|file| !Path::new(file).exists()) {
        eprintln!("error: there is no file `{missing}`; `soil --help` lists the commands");
        return Ok(WRONG_CALL.into());
    }
    match command {
        None => front::prompt(&files)?,
        Some(Command::Run { json, check, files }) => {
            return Ok(u8::from(!front::run(&files, json, check)).into());
        }
        Some(Command::Kernel { connection_file }) => front::serve(&connection_file)?,
        Some(Command::Install(place)) => {
            println!(
                "registered the kernel `soil` in {}",
                soil_jupyter::install(&place.location(), &std::env::current_exe()?)?.display()
            );
        }
        Some(Command::Uninstall(place)) => match soil_jupyter::uninstall(&place.location())? {
            Some(folder) => println!("removed {}", folder.display()),
            None => println!("the kernel was not registered there"),
        },
    }
    Ok(ExitCode::SUCCESS)
}

/// The allocators reserve addresses freely and keep them, which is fast, and fatal under
/// `ulimit -v` or `-d`.
/// They read their settings before `main`, so under such a cap the program starts again with frugal
/// ones.
#[cfg(target_os = "linux")]
fn restart_if_addresses_are_capped() {
    use std::env;
    use std::os::unix::process::CommandExt;

    const FRUGAL: [(&str, &str); 4] = [
        ("MIMALLOC_ARENA_RESERVE", "32MiB"),
        ("MIMALLOC_ARENA_MAX_OBJECT_SIZE", "4MiB"),
        ("MIMALLOC_PURGE_DELAY", "0"),
        ("MALLOC_ARENA_MAX", "1"),
    ];
    let unset: Vec<_> = FRUGAL
        .into_iter()
        .filter(|(name, _)| env::var_os(name).is_none())
        .collect();
    if soil_kernel::address_cap().is_some()
        && !unset.is_empty()
        && let Ok(program) = env::current_exe()
    {
        // This returns only if it fails, and then the usual settings have to do.
        let _ = std::process::Command::new(program)
            .args(env::args_os().skip(1))
            .envs(unset)
            .exec();
    }
}

fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    restart_if_addresses_are_capped();
    let cli = Cli::parse();
    let is_kernel = matches!(cli.command, Some(Command::Kernel { .. }));
    let run = move || {
        dispatch(cli).unwrap_or_else(|error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        })
    };
    // The kernel gives its engine a thread of its own.
    if is_kernel {
        run()
    } else {
        soil_source::with_stack(STACK_BYTES, run)
    }
}
