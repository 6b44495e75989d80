"""Where circuits run: Aer, the vendors' adapters, and the jobs that go to either."""
