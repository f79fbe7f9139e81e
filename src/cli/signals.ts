const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Returns a signal that aborts on the first stop signal, so that the command can clean up. A second exits at once. */
export function abortOnSignals(): AbortSignal {
  const controller = new AbortController();
  for (const name of STOP_SIGNALS) {
    process.on(name, () => (controller.signal.aborted ? process.exit(2) : controller.abort(name)));
  }
  return controller.signal;
}

/**
 * Lets a stop signal end the process at once. For a statement that cannot be cancelled, that is the only way to stop
 * it, and it also rolls the transaction back and frees the lock.
 */
export function dieOnSignals(): void {
  for (const name of STOP_SIGNALS) process.removeAllListeners(name);
}
