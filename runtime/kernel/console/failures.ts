import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Screen } from '../core/screen';

const FailureState = defineRecord({ failed: 'i32', mistaken: 'i32', origin: { text: 300 } });

/** Tells of the commands that fail, and counts them for the run's exit status. */
export class Failures {
  private readonly state: Instance<typeof FailureState>;

  constructor(
    arena: Arena,
    private readonly screen: Screen,
  ) {
    this.state = FailureState.create(arena);
  }

  get failedCommands(): number {
    return this.state.failed;
  }

  /** Those of the failed commands that were mistyped. */
  get mistakenCommands(): number {
    return this.state.mistaken;
  }

  /** `origin` is the place in a script of the line that the console now carries out, if any. */
  lineStarted(origin = ''): void {
    this.state.origin = origin;
  }

  report(message: string): void {
    const { origin } = this.state;
    this.screen.line(origin === '' ? message : `${origin}: ${message}`);
    this.state.failed++;
  }

  reportMistake(message: string): void {
    this.report(message);
    this.state.mistaken++;
  }
}
