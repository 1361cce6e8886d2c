//! The two places where clients connect: the control socket and the metrics port.

use std::net::SocketAddr;
use std::sync::Arc;

use super::messages::Handle;
use super::metrics;
use super::server::{Server, socket};
use super::task::{Task, off_the_loop};
use crate::config;

#[derive(Debug, thiserror::Error)]
pub(super) enum BindError {
    #[error(transparent)]
    Socket(#[from] socket::SocketRefused),
    #[error(transparent)]
    Metrics(#[from] metrics::PortRefused),
}

pub(super) struct Endpoints {
    handle: Handle,
    server: Server,
    socket_file: Arc<socket::SocketFile>,
    metrics: Option<(SocketAddr, Task)>,
}

impl Endpoints {
    pub async fn open(api: &config::Api, handle: Handle) -> Result<Self, BindError> {
        let (listener, socket_file) = socket::bind(&api.socket)?;
        let mut endpoints = Self {
            server: Server::start(listener, handle.clone()),
            handle,
            socket_file: Arc::new(socket_file),
            metrics: None,
        };
        endpoints.move_metrics(api.metrics).await?;
        Ok(endpoints)
    }

    /// Opens again what has moved, or whose file was removed. A failure changes nothing.
    pub async fn reconfigure(&mut self, api: &config::Api) -> Result<(), BindError> {
        let (present, path) = (Arc::clone(&self.socket_file), api.socket.clone());
        let bind = move || (!present.is_at(&path)).then(|| socket::bind(&path));
        let new_socket = off_the_loop(bind).await.transpose()?;
        let outcome = self.move_metrics(api.metrics).await;
        if let Some((listener, file)) = new_socket {
            let mut spare = Arc::new(file);
            if outcome.is_ok() {
                self.server.move_to(listener);
                std::mem::swap(&mut self.socket_file, &mut spare);
            }
            off_the_loop(|| drop(spare)).await;
        }
        Ok(outcome?)
    }

    async fn move_metrics(&mut self, new: Option<SocketAddr>) -> Result<(), metrics::PortRefused> {
        let old = self.metrics.as_ref().map(|(address, _)| *address);
        if old == new {
            return Ok(());
        }
        // The old port closes first: the new one may be the same, on a wider address.
        if let Some((_, task)) = self.metrics.take() {
            task.stop().await;
        }
        self.serve_metrics(new)
            .or_else(|error| self.serve_metrics(old).and(Err(error)))
    }

    fn serve_metrics(&mut self, address: Option<SocketAddr>) -> Result<(), metrics::PortRefused> {
        if let Some(address) = address {
            let task = metrics::serve(metrics::bind(address)?, self.handle.clone());
            self.metrics = Some((address, task));
        }
        Ok(())
    }
}
