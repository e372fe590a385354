//! SABP messages in words, for logs.

use std::fmt;

use super::*;
use crate::fields::Fields;

const CAUSES: [&str; 18] = [
    "parameter-not-recognised",
    "parameter-value-invalid",
    "valid-cn-message-not-identified",
    "service-area-identity-not-valid",
    "unrecognised-message",
    "missing-mandatory-element",
    "rnc-capacity-exceeded",
    "rnc-memory-exceeded",
    "service-area-broadcast-not-supported",
    "service-area-broadcast-not-operational",
    "message-reference-already-used",
    "unspecified-error",
    "transfer-syntax-error",
    "semantic-error",
    "message-not-compatible-with-receiver-state",
    "abstract-syntax-error-reject",
    "abstract-syntax-error-ignore-and-notify",
    "abstract-syntax-error-falsely-constructed-message",
];

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match CAUSES.get(usize::from(self.0)) {
            Some(name) => f.write_str(name),
            None => write!(f, "cause-{}", self.0),
        }
    }
}

impl fmt::Display for ServiceArea {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}-{}", self.plmn, self.lac, self.sac)
    }
}

impl Procedure {
    /// Of its request, its COMPLETE and its FAILURE.
    fn names(self) -> [&'static str; 3] {
        match self {
            Self::WriteReplace => {
                ["WRITE-REPLACE", "WRITE-REPLACE COMPLETE", "WRITE-REPLACE FAILURE"]
            }
            Self::Kill => ["KILL", "KILL COMPLETE", "KILL FAILURE"],
            Self::LoadQuery => ["LOAD QUERY", "LOAD QUERY COMPLETE", "LOAD QUERY FAILURE"],
            Self::MessageStatusQuery => [
                "MESSAGE STATUS QUERY",
                "MESSAGE STATUS QUERY COMPLETE",
                "MESSAGE STATUS QUERY FAILURE",
            ],
            Self::Reset => ["RESET", "RESET COMPLETE", "RESET FAILURE"],
        }
    }
}

impl Message {
    /// The standard's name of the message type.
    pub fn name(&self) -> &'static str {
        match (self, self.request()) {
            (_, Some((procedure, ..))) => procedure.names()[0],
            (Self::Report(report), _) => {
                report.procedure.names()[1 + usize::from(!report.failures.is_empty())]
            }
            (Self::Restart { .. }, _) => "RESTART",
            (Self::Failure { .. }, _) => "FAILURE",
            _ => "ERROR INDICATION",
        }
    }

    /// Every field but the page contents, as `name=value` separated by semicolons.
    pub fn details(&self) -> String {
        Fields(self.fields()).joined()
    }

    pub fn fields(&self) -> Vec<(&'static str, String)> {
        let mut fields = Fields::default();
        let (subject, areas) = match (self, self.request()) {
            (_, Some((_, subject, areas))) => (subject, areas),
            (Self::Report(Report { subject, areas, .. }), _) => (*subject, &areas[..]),
            (Self::Restart { areas, .. } | Self::Failure { areas }, _) => {
                (Subject::default(), &areas[..])
            }
            (Self::ErrorIndication { subject, .. }, _) => (*subject, &[][..]),
            _ => Default::default(),
        };
        fields.list("identifier", subject.identifier.map(|identifier| identifier.0));
        fields.serial("serial", subject.serial);
        fields.list("areas", areas);
        match self {
            Self::WriteReplace(write) => {
                fields.serial("old_serial", write.old_serial);
                if let Some(cbs) = &write.cbs {
                    fields.cbs(cbs.category, ("period_s", cbs.period_s), cbs.broadcasts, &cbs.body);
                }
                fields.list(
                    "warning_type",
                    write.primary.iter().map(|primary| format!("{:#06x}", primary.warning_type.0)),
                );
            }
            Self::Report(report) => {
                fields.list(
                    "failed",
                    report.failures.iter().map(|(area, cause)| format!("{area}:{cause}")),
                );
                fields.completed(report.completed.iter().copied());
                fields.list(
                    "available_bit_s",
                    report.bandwidth.iter().map(|(area, available)| format!("{area}:{available}")),
                );
            }
            Self::Restart { data_lost, .. } => {
                fields.list("data", [if *data_lost { "lost" } else { "available" }])
            }
            Self::ErrorIndication { cause, .. } => fields.list("cause", *cause),
            _ => {}
        }
        fields.0
    }
}
