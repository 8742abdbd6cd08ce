"""From a request to its reply: sessions, the threads and processes that run them, and replays."""
