export type AccessObserver = (address: number, length: number, writes: boolean) => void;

/**
 * What a step tells the thread that takes it. None of it is machine state, or outlasts the step.
 */
export class Signals {
  private hostCalled = false;
  private debuggerCalled = false;
  private disturbed = false;
  private observer: AccessObserver | undefined;

  get needsHost(): boolean {
    return this.hostCalled;
  }

  get needsDebugger(): boolean {
    return this.debuggerCalled;
  }

  /** Whether something else may have to come before the next of a run of port accesses. */
  get endsPortRun(): boolean {
    return this.disturbed || this.hostCalled;
  }

  /** The step has done something that the host must see before the next. */
  callHost(): void {
    this.hostCalled = true;
  }

  callDebugger(): void {
    this.debuggerCalled = true;
  }

  clearCalls(): void {
    this.hostCalled = false;
    this.debuggerCalled = false;
  }

  startPortRun(): void {
    this.disturbed = false;
  }

  /** An alarm, an interrupt line or another CPU has changed. */
  disturb(): void {
    this.disturbed = true;
  }

  observeAccesses(observer: AccessObserver | undefined): void {
    this.observer = observer;
  }

  /**
   * For each access that the kernel or an adapter makes for a driver, and a driver's guarded ones.
   */
  noteAccess(address: number, length: number, writes: boolean): void {
    this.observer?.(address, length, writes);
  }
}
