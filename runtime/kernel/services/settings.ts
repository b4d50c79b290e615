import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';

const SettingsRecord = defineRecord({ verifiesWrites: 'bool', sysDismounted: 'bool' });

/** What the operator has set at the console. */
export class Settings {
  private readonly state: Instance<typeof SettingsRecord>;

  constructor(arena: Arena) {
    this.state = SettingsRecord.create(arena);
  }

  get verifiesWrites(): boolean {
    return this.state.verifiesWrites;
  }

  get isSysMounted(): boolean {
    return !this.state.sysDismounted;
  }

  setVerifiesWrites(verifies: boolean): void {
    this.state.verifiesWrites = verifies;
  }

  setSysMounted(mounted: boolean): void {
    this.state.sysDismounted = !mounted;
  }
}
