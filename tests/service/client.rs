//! A blocking HTTP client for the service, with assertions on its replies.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use reqwest::{
    Method,
    blocking::{Body, RequestBuilder},
    header::{AUTHORIZATION, HeaderMap},
};
use serde_json::Value;

use crate::harness::{TIMEOUT, eventually};

#[derive(Clone)]
pub struct Client {
    pub url: String,
    http: reqwest::blocking::Client,
    headers: HeaderMap,
}

impl Client {
    pub fn new(url: &str) -> Self {
        let http = reqwest::blocking::Client::builder().no_proxy().timeout(TIMEOUT).pool_max_idle_per_host(0);
        Self { url: url.to_owned(), http: http.build().unwrap(), headers: HeaderMap::new() }
    }

    pub fn with_header(&self, name: &'static str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.insert(name, value.parse().unwrap());
        client
    }

    pub fn with_key(&self, key: &str) -> Self {
        self.with_header(AUTHORIZATION.as_str(), &format!("Bearer {key}"))
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.url)).headers(self.headers.clone())
    }

    pub fn get(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::GET, path))
    }

    pub fn delete(&self, path: &str) -> Reply {
        Reply::to(self.request(Method::DELETE, path))
    }

    pub fn post(&self, path: &str, body: impl Into<Body>) -> Reply {
        Reply::to(self.request(Method::POST, path).body(body))
    }

    pub fn post_form(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        let form = fields.iter().fold(reqwest::blocking::multipart::Form::new(), |form, &(name, content)| {
            form.text(name.to_owned(), content.to_owned())
        });
        Reply::to(self.request(Method::POST, path).multipart(form))
    }

    /// Uploads a graph and returns its id.
    #[track_caller]
    pub fn upload(&self, file: &str) -> String {
        id(&self.post("/v1/graphs", file.to_owned()).json(201))
    }

    pub fn try_submit(&self, job: &Value) -> Reply {
        self.post("/v1/jobs", job.to_string())
    }

    /// Submits a job, which must be accepted, and returns its path.
    #[track_caller]
    pub fn submit(&self, job: &Value) -> String {
        path_of(&self.try_submit(job).json(201))
    }

    /// Submits a job, waits until it succeeds, and returns its path.
    #[track_caller]
    pub fn solve(&self, job: &Value) -> String {
        let path = self.submit(job);
        self.await_status(&path, "succeeded");
        path
    }

    #[track_caller]
    pub fn await_status(&self, path: &str, status: &str) -> Value {
        self.await_job(path, status, |job| job["status"] == status)
    }

    /// Waits until the job satisfies `wanted`, and fails if it ends without doing so. Database
    /// outages are ignored.
    #[track_caller]
    pub fn await_job(&self, path: &str, what: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        eventually(&format!("{path} is {what}"), || {
            let job = Some(self.get(path)).filter(|reply| reply.status != 503)?.json(200);
            assert!(wanted(&job) || job["finished_at"].is_null(), "the job ended, but is not {what}: {job}");
            wanted(&job).then_some(job)
        })
    }

    #[track_caller]
    pub fn list(&self, path: &str) -> Vec<Value> {
        self.get(path).json(200)["items"].as_array().unwrap().clone()
    }

    /// Sends raw bytes, which need not be a valid request, and leaves the connection open.
    pub fn send_raw(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }
}

pub fn read_until_closed(mut stream: TcpStream) -> String {
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    reply
}

pub fn id(resource: &Value) -> String {
    resource["id"].as_str().unwrap().to_owned()
}

pub fn path_of(job: &Value) -> String {
    format!("/v1/jobs/{}", id(job))
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Reply {
    pub fn to(request: RequestBuilder) -> Self {
        let response = request.send().unwrap();
        Self { status: response.status().as_u16(), headers: response.headers().clone(), text: response.text().unwrap() }
    }

    #[track_caller]
    pub fn json(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    /// Asserts that this is a problem document whose detail mentions `named`.
    #[track_caller]
    pub fn assert_problem(&self, status: u16, code: &str, named: &str) {
        let problem = self.json(status);
        assert_eq!(self.headers["content-type"], "application/problem+json");
        assert_eq!(problem["code"], code, "{problem}");
        assert!(problem["detail"].as_str().unwrap().contains(named), "{problem} does not mention {named:?}");
    }
}
