//! Chooses the system account that the private Postgres runs as, since Postgres refuses to run as
//! root.

use std::{
    fs::{self, DirBuilder},
    io::ErrorKind,
    os::unix::{
        fs::{DirBuilderExt, MetadataExt, chown},
        process::CommandExt,
    },
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use nix::unistd::{User, getegid, geteuid};

#[derive(Clone, Copy)]
pub(super) struct Account {
    uid: u32,
    gid: u32,
}

impl Account {
    /// Returns the current user, unless that is root. Under root it returns the owner of the
    /// existing cluster, or an unprivileged user if there is no cluster yet.
    pub(super) fn for_cluster(cluster: &Path) -> Result<Self> {
        if !geteuid().is_root() {
            return Ok(Self { uid: geteuid().as_raw(), gid: getegid().as_raw() });
        }
        if let Some(existing) = fs::metadata(cluster).ok().filter(|existing| existing.uid() != 0) {
            return Ok(Self { uid: existing.uid(), gid: existing.gid() });
        }
        let user = ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
        let user = user.context("Postgres does not run as root, and there is no user `postgres` or `nobody`")?;
        Ok(Self { uid: user.uid.as_raw(), gid: user.gid.as_raw() })
    }

    /// Makes the command run as this account. The command does not inherit the caller's environment
    /// (with its `PG*` variables), working directory or standard input.
    pub(super) fn configure(self, command: &mut Command) -> &mut Command {
        if geteuid().is_root() {
            command.uid(self.uid).gid(self.gid);
        }
        command.env_clear().env("LC_ALL", "C").env("PATH", "/usr/bin:/bin").current_dir("/").stdin(Stdio::null())
    }

    /// Checks that this account can enter `folder`.
    pub(super) fn ensure_reaches(self, folder: &Path) -> Result<()> {
        ensure!(
            self.configure(Command::new("test").arg("-x").arg(folder)).status()?.success(),
            "Postgres runs as user {}, who cannot reach {}. Choose another --data-dir, or `chmod o+x` it and the \
             folders above it",
            self.uid,
            folder.display()
        );
        Ok(())
    }

    /// Creates a folder that only this account can enter. If the folder exists, it checks that the
    /// folder has that owner and mode.
    pub(super) fn ensure_private_folder(self, folder: &Path) -> Result<()> {
        match DirBuilder::new().mode(0o700).create(folder) {
            Ok(()) => chown(folder, Some(self.uid), Some(self.gid))?,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error).with_context(|| format!("cannot create {}", folder.display())),
        }
        let found = fs::symlink_metadata(folder)?;
        ensure!(
            found.is_dir() && found.uid() == self.uid && found.mode() & 0o077 == 0,
            "{} must be a folder of user {} with mode 700",
            folder.display(),
            self.uid
        );
        Ok(())
    }
}
