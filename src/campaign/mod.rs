//! Many runs, each in a new process: their plan, table, shards and statistics.
