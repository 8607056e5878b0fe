// Loads the checkers. Each listens to the machine's events, and only if `config.check` is set.
export {};
