//! The outcome of the checks, as text and as JSON.

use std::fmt;

use serde::Serialize;

use crate::radio::fault::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Verdict {
    Ok,
    /// fabricd will run, though perhaps not as well as it could.
    Warning,
    Failed,
}

#[derive(Debug, Serialize)]
struct Check {
    name: &'static str,
    result: Verdict,
    detail: String,
    remedy: Option<String>,
}

/// Every check, in the order in which its faults are best mended.
#[derive(Debug, Serialize)]
pub(crate) struct Diagnosis {
    /// Whether no check failed.
    pub ok: bool,
    checks: Vec<Check>,
}

impl Default for Diagnosis {
    fn default() -> Self {
        Self {
            ok: true,
            checks: Vec::new(),
        }
    }
}

impl Diagnosis {
    pub(super) fn pass(&mut self, name: &'static str, detail: impl Into<String>) {
        self.add(name, Verdict::Ok, detail.into(), None);
    }

    pub(super) fn warn(&mut self, name: &'static str, fault: Fault) {
        self.add(name, Verdict::Warning, fault.cause, Some(fault.remedy));
    }

    pub(super) fn fail(&mut self, name: &'static str, fault: Fault) {
        self.ok = false;
        self.add(name, Verdict::Failed, fault.cause, Some(fault.remedy));
    }

    /// Fails with the fault in `outcome`, or passes with the words `fine`.
    pub(super) fn judge(
        &mut self,
        name: &'static str,
        outcome: Result<(), Fault>,
        fine: impl Into<String>,
    ) {
        match outcome {
            Ok(()) => self.pass(name, fine),
            Err(fault) => self.fail(name, fault),
        }
    }

    fn add(&mut self, name: &'static str, result: Verdict, detail: String, remedy: Option<String>) {
        self.checks.push(Check {
            name,
            result,
            detail,
            remedy,
        });
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for check in &self.checks {
            let result = match check.result {
                Verdict::Ok => "ok",
                Verdict::Warning => "warning",
                Verdict::Failed => "FAILED",
            };
            writeln!(f, "{result:<8} {:<11} {}", check.name, check.detail)?;
            if let Some(remedy) = &check.remedy {
                writeln!(f, "{:<20} remedy: {remedy}", "")?;
            }
        }
        Ok(())
    }
}
