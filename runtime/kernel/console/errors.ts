/** Ends the job with a message, and makes the run count as failed. */
export class CommandError extends Error {}

/** The command itself is wrong, so its usage is shown too. */
export class UsageError extends CommandError {}
