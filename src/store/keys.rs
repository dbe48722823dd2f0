//! API keys, and the owners they stand for.

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::{Result, Store, timely};

/// Who graphs and jobs belong to. Several keys may share an owner.
#[derive(Clone, Debug, sqlx::Type)]
#[sqlx(transparent)]
pub(crate) struct Owner(pub(crate) String);

impl Owner {
    /// Owns whatever is made while the service has no keys.
    pub(crate) const DEFAULT: &str = "default";
}

#[derive(sqlx::FromRow)]
pub(crate) struct Key {
    pub(crate) id: Uuid,
    pub(crate) owner: Owner,
    pub(crate) created_at: DateTime<Utc>,
    pub(crate) revoked_at: Option<DateTime<Utc>>,
}

#[derive(sqlx::FromRow)]
pub(crate) struct KeyCheck {
    /// Revoked keys count too: revoking the last key must not open the service.
    pub(crate) keys_exist: bool,
    pub(crate) owner: Option<Owner>,
}

/// Secrets are 256 random bits, so a fast unsalted hash protects them as well as a password hash would.
fn digest(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

impl Store {
    /// Returns the key's id and its secret, which is not stored.
    pub(crate) async fn create_key(&self, owner: &Owner) -> Result<(Uuid, String)> {
        let id = Uuid::now_v7();
        let [high, low] = rand::random::<[u128; 2]>();
        let secret = format!("grk_{high:032x}{low:032x}");
        let insert = sqlx::query("insert into api_keys (id, owner, sha256) values ($1, $2, $3)");
        timely(insert.bind(id).bind(owner).bind(digest(&secret)).execute(&self.pool)).await?;
        Ok((id, secret))
    }

    pub(crate) async fn keys(&self) -> Result<Vec<Key>> {
        timely(
            sqlx::query_as("select id, owner, created_at, revoked_at from api_keys order by id").fetch_all(&self.pool),
        )
        .await
    }

    /// Returns whether the key exists.
    pub(crate) async fn revoke_key(&self, id: Uuid) -> Result<bool> {
        let revoke = sqlx::query("update api_keys set revoked_at = coalesce(revoked_at, now()) where id = $1").bind(id);
        Ok(timely(revoke.execute(&self.pool)).await?.rows_affected() == 1)
    }

    pub(crate) async fn check_key(&self, secret: Option<&str>) -> Result<KeyCheck> {
        let check = sqlx::query_as(
            "select exists (select from api_keys) as keys_exist,
                    (select owner from api_keys where sha256 = $1 and revoked_at is null) as owner",
        );
        timely(check.bind(secret.map(digest)).fetch_one(&self.pool)).await
    }
}
