import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Screen } from '../core/screen';
import type { Processes } from '../services/processes';

const OperatorState = defineRecord({
  present: 'bool',
  asking: 'bool',
  prompt: { text: 255 },
  /** For a driver's parameter, its keyword; otherwise the console is asking. */
  keyword: { text: 15 },
  fallback: { text: 15 },
  answer: { text: 255 },
  parameterAnswers: { text: 255 },
  cancelled: 'bool',
});

/** The person at the console, if there is one. One question waits at a time. */
export class Operator {
  private readonly state: Instance<typeof OperatorState>;

  constructor(
    arena: Arena,
    private readonly processes: Processes,
    private readonly screen: Screen,
  ) {
    this.state = OperatorState.create(arena);
  }

  reset(present: boolean): void {
    this.state.present = present;
  }

  get isAvailable(): boolean {
    return this.state.present && !this.state.asking;
  }

  get isAsking(): boolean {
    return this.state.asking;
  }

  get prompt(): string | undefined {
    return this.state.asking ? this.state.prompt : undefined;
  }

  get saidYes(): boolean {
    return /^y(es)?$/i.test(this.state.answer);
  }

  /** The answers to a driver's prompts as settings of a command line; undefined after "cancel". */
  get parameterAnswers(): string | undefined {
    return this.state.cancelled ? undefined : this.state.parameterAnswers;
  }

  /** They stay while another process's question is open. */
  forgetParameterAnswers(): void {
    if (this.isAsking) return;
    this.state.parameterAnswers = '';
    this.state.cancelled = false;
  }

  askParameter(keyword: string, label: string, fallback = ''): void {
    const offer = fallback === '' ? '' : ` [${fallback}]`;
    this.ask(`${label}${offer}, or "cancel":`, keyword, fallback);
  }

  /** With nobody there, the answer is no. */
  askYesOrNo(question: string): void {
    this.state.answer = 'n';
    if (this.isAvailable) this.ask(`${question} [n]`, '', 'n');
    else this.screen.line(`${question} n`);
  }

  answer(line: string): void {
    const { state } = this;
    state.answer = line.trim() || state.fallback;
    state.asking = false;
    this.screen.line(`${state.prompt} ${state.answer}`);
    const [asker] = this.processes.waitingFor('operator');
    if (state.keyword === '' || !asker) return;
    this.noteParameter(state.keyword, state.answer);
    this.processes.wake(asker);
  }

  private noteParameter(keyword: string, answer: string): void {
    const { state } = this;
    const others = state.parameterAnswers
      .split(',')
      .filter((setting) => setting !== '' && !setting.startsWith(`${keyword}=`));
    // It must read as one value, even if it repeats the keyword or has several words.
    const value = answer
      .replace(/^\w+\s*=\s*/, '')
      .replace(/[\s,]+/g, '_')
      .slice(0, 20);
    state.parameterAnswers = [...others, `${keyword}=${value}`].join(',');
    state.cancelled = value.toLowerCase() === 'cancel';
  }

  private ask(prompt: string, keyword: string, fallback: string): void {
    Object.assign(this.state, { asking: true, prompt, keyword, fallback });
    this.screen.prompt(prompt);
  }
}
