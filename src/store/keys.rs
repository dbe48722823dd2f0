//! Stores API keys. Each key belongs to an owner, and only a hash of its secret is kept.

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use sqlx::{
    Decode, Encode, Postgres, Type,
    encode::IsNull,
    error::BoxDynError,
    postgres::{PgArgumentBuffer, PgTypeInfo, PgValueRef},
};
use uuid::Uuid;

use super::{Result, Store, rows::from_row, timeouts::timed};

/// The name of the party that graphs and jobs belong to. Several keys may share an owner.
#[derive(Clone, Debug)]
pub(crate) struct Owner(pub(crate) String);

impl Owner {
    /// The owner of everything that is created while the service has no keys.
    pub(crate) const DEFAULT: &str = "default";
}

impl Type<Postgres> for Owner {
    fn type_info() -> PgTypeInfo {
        <String as Type<Postgres>>::type_info()
    }
}

impl Encode<'_, Postgres> for Owner {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> std::result::Result<IsNull, BoxDynError> {
        Encode::<Postgres>::encode(self.0.as_str(), buffer)
    }
}

impl Decode<'_, Postgres> for Owner {
    fn decode(value: PgValueRef<'_>) -> std::result::Result<Self, BoxDynError> {
        Ok(Self(value.as_str()?.to_owned()))
    }
}

/// An API key as `graphrefine keys list` shows it.
pub(crate) struct Key {
    pub(crate) id: Uuid,
    pub(crate) owner: Owner,
    pub(crate) created_at: DateTime<Utc>,
    pub(crate) revoked_at: Option<DateTime<Utc>>,
}

from_row!(Key { id, owner, created_at, revoked_at });

/// The outcome of looking up the secret that a request sent.
pub(crate) struct KeyCheck {
    /// Whether any key was ever created. Revoked keys count too, because revoking the last key must
    /// not open the service to everyone.
    pub(crate) keys_exist: bool,
    /// The owner of the secret, if it belongs to a key that is not revoked.
    pub(crate) owner: Option<Owner>,
}

from_row!(KeyCheck { keys_exist, owner });

/// Hashes a secret for storage. A secret has 256 random bits, so a fast unsalted hash protects it
/// as well as a password hash would.
fn digest(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

impl Store {
    /// Creates a key, and returns its id and its secret. The secret itself is not stored.
    pub(crate) async fn create_key(&self, owner: &Owner) -> Result<(Uuid, String)> {
        let id = Uuid::now_v7();
        let [high, low] = rand::random::<[u128; 2]>();
        let secret = format!("grk_{high:032x}{low:032x}");
        let insert = sqlx::query("insert into api_keys (id, owner, sha256) values ($1, $2, $3)");
        timed(insert.bind(id).bind(owner).bind(digest(&secret)).execute(&self.pool)).await?;
        Ok((id, secret))
    }

    pub(crate) async fn keys(&self) -> Result<Vec<Key>> {
        let select = sqlx::query_as("select id, owner, created_at, revoked_at from api_keys order by id");
        timed(select.fetch_all(&self.pool)).await
    }

    /// Revokes a key, and returns whether it exists.
    pub(crate) async fn revoke_key(&self, id: Uuid) -> Result<bool> {
        let revoke = sqlx::query("update api_keys set revoked_at = coalesce(revoked_at, now()) where id = $1").bind(id);
        Ok(timed(revoke.execute(&self.pool)).await?.rows_affected() == 1)
    }

    pub(crate) async fn check_key(&self, secret: Option<&str>) -> Result<KeyCheck> {
        let check = sqlx::query_as(
            "select exists (select from api_keys) as keys_exist,
                    (select owner from api_keys where sha256 = $1 and revoked_at is null) as owner",
        );
        timed(check.bind(secret.map(digest)).fetch_one(&self.pool)).await
    }

    /// Checks many secrets in one statement. Returns whether any key was ever created, and for each
    /// secret whether it belongs to a key that is not revoked.
    pub(crate) async fn check_keys(&self, secrets: impl Iterator<Item = Option<&str>>) -> Result<(bool, Vec<bool>)> {
        let digests: Vec<_> = secrets.map(|secret| secret.map(digest)).collect();
        let check = sqlx::query_as(
            "select exists (select from api_keys),
                    array(select exists (select from api_keys where sha256 = digest and revoked_at is null)
                          from unnest($1::bytea[]) with ordinality as sent (digest, number) order by number)",
        );
        timed(check.bind(digests).fetch_one(&self.pool)).await
    }
}
