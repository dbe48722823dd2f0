//! `graphrefine keys`, which creates, lists and revokes API keys directly in the database.

use anyhow::{Result, ensure};
use chrono::{DateTime, SecondsFormat, Utc};
use uuid::Uuid;

use super::{
    database::{self, Location, Role},
    logging,
    settings::{Flags, Settings},
};
use crate::store::{Store, keys::Owner};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a new key. From the first key on, every request to /v1 needs one
    Create {
        /// Whose graphs and jobs the key opens. What was made before there were keys belongs to `default`
        #[arg(long, default_value = Owner::DEFAULT, value_parser = owner)]
        owner: Owner,
    },
    /// List the keys' ids and owners
    List,
    /// Make a key invalid at once. Its owner's graphs and jobs stay
    Revoke {
        /// The key's id, from `keys list`
        id: Uuid,
    },
}

fn owner(name: &str) -> Result<Owner> {
    let allowed = |c: char| c.is_alphanumeric() || "-_.@".contains(c);
    ensure!((1..=100).contains(&name.len()) && name.chars().all(allowed), "use up to 100 letters, digits and -_.@");
    Ok(Owner(name.to_owned()))
}

pub(super) fn run(Arguments { action, flags }: Arguments) -> Result<()> {
    let settings = Settings::load(flags)?;
    logging::start("warn", settings.log_format)?;
    database::with_store(&settings, Role::Either, async |store, location| {
        eprintln!("Using {location}.");
        if let Location::Private { is_new: true, .. } = location {
            eprintln!(
                "warning: no service has run there. A service with another --data-dir or DATABASE_URL does not see these keys."
            );
        }
        act(&store, action).await
    })
}

async fn act(store: &Store, action: Action) -> Result<()> {
    match action {
        Action::Create { owner } => {
            let (id, secret) = store.create_key(&owner).await?;
            eprintln!("Key {id} for {}. It is shown only this once:", owner.0);
            println!("{secret}");
        }
        Action::List => {
            let shown = |time: DateTime<Utc>| time.to_rfc3339_opts(SecondsFormat::Secs, true);
            println!("{:36}  {:20}  {:20}  OWNER", "ID", "CREATED", "REVOKED");
            for key in store.keys().await? {
                let revoked = key.revoked_at.map_or("-".to_owned(), shown);
                println!("{}  {}  {revoked:20}  {}", key.id, shown(key.created_at), key.owner.0);
            }
        }
        Action::Revoke { id } => {
            ensure!(store.revoke_key(id).await?, "there is no key {id}; see `graphrefine keys list`")
        }
    }
    Ok(())
}
