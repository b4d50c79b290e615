import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Cpus } from './cpus';
import type { Findings } from './findings';
import type { Screen } from './screen';
import type { Signals } from './signals';

export const PAGE_FAULT = 'Page Fault Processor Exception';

const StatusRecord = defineRecord({
  status: ['up', 'abended', 'down'],
  abendText: { text: 255 },
  abendCpu: 'i32',
});

/** Whether the server is up, and the two ways in which it halts for good. */
export class ServerStatus {
  private readonly state: Instance<typeof StatusRecord>;

  constructor(
    arena: Arena,
    private readonly cpus: Cpus,
    private readonly findings: Findings,
    private readonly screen: Screen,
    private readonly signals: Signals,
  ) {
    this.state = StatusRecord.create(arena);
  }

  get hasAbended(): boolean {
    return this.state.status === 'abended';
  }

  get isDown(): boolean {
    return this.state.status === 'down';
  }

  get lastAbend(): { text: string; cpu: number } {
    return { text: this.state.abendText, cpu: this.state.abendCpu };
  }

  abend(text: string): void {
    if (this.hasAbended) return;
    this.state.status = 'abended';
    this.state.abendText = text;
    this.state.abendCpu = this.cpus.current.index;
    this.findings.measureOpenSpans();
    this.screen.line(`Abend: ${text}`);
    this.signals.callHost();
  }

  shutDown(): void {
    this.screen.line('Server has been shut down.');
    this.state.status = 'down';
    this.signals.callHost();
  }
}
