//! The system account that Postgres runs as. It refuses to be root.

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
    /// The current user; under root, the owner of an existing cluster or else an unprivileged user.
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

    /// Makes the command run as this account, free of the caller's `PG*` variables, directory and terminal input.
    pub(super) fn adopt(self, command: &mut Command) -> &mut Command {
        if geteuid().is_root() {
            command.uid(self.uid).gid(self.gid);
        }
        command.env_clear().env("LC_ALL", "C").env("PATH", "/usr/bin:/bin").current_dir("/").stdin(Stdio::null())
    }

    pub(super) fn ensure_reaches(self, folder: &Path) -> Result<()> {
        ensure!(
            self.adopt(Command::new("test").arg("-x").arg(folder)).status()?.success(),
            "Postgres runs as user {}, who cannot reach {}. Choose another --data-dir, or `chmod o+x` it and the \
             folders above it",
            self.uid,
            folder.display()
        );
        Ok(())
    }

    /// Makes a folder that only this account can enter, or checks that an existing one is such.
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
