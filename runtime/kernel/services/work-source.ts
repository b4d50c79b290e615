/** A service that has work for a CPU which is running no driver code. */
export interface WorkSource {
  /** Starts one piece of work on the current CPU. Returns whether there was any. */
  dispatch(): boolean;
  /** When it will next have work for this CPU, if nothing else happens first; or Infinity. */
  nextWakeTime?(cpu: number): number;
}
