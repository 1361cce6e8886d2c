//! The two places where clients connect: the control socket and the metrics port.

use std::net::SocketAddr;

use super::messages::Handle;
use super::metrics;
use super::server::{Server, socket};
use super::task::Task;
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
    socket_file: socket::SocketFile,
    metrics: Option<(SocketAddr, Task)>,
}

impl Endpoints {
    pub async fn open(api: &config::Api, handle: Handle) -> Result<Self, BindError> {
        let (listener, socket_file) = socket::bind(&api.socket)?;
        let mut endpoints = Self {
            server: Server::start(listener, handle.clone()),
            handle,
            socket_file,
            metrics: None,
        };
        endpoints.move_metrics(api.metrics).await?;
        Ok(endpoints)
    }

    /// Opens again what has moved, or whose file was removed. A failure changes nothing.
    pub async fn reconfigure(&mut self, api: &config::Api) -> Result<(), BindError> {
        let moved = !self.socket_file.is_at(&api.socket);
        let new_socket = moved.then(|| socket::bind(&api.socket)).transpose()?;
        self.move_metrics(api.metrics).await?;
        if let Some((listener, file)) = new_socket {
            self.server.move_to(listener);
            self.socket_file = file;
        }
        Ok(())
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
