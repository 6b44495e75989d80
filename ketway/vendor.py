"""What an adapter for another vendor is written against. See docs/jobs.md."""

from ketway.backends.vendor import (
    Busy,
    Listing,
    Machine,
    Payload,
    Refused,
    Status,
    Unanswered,
    Vendor,
)

__all__ = ["Busy", "Listing", "Machine", "Payload", "Refused", "Status", "Unanswered", "Vendor"]
