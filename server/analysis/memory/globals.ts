// The addresses that are the same in every function.
import { Locations } from '../values/location';
import { NONZERO } from '../values/number-set';
import { newGlobalTerm, newLastingTerm, type Term } from '../values/terms';
import { symbolic, type Symbolic } from '../values/value';

/** Set while the driver is in service, between Initialize and Unload. */
export const IN_SERVICE: Term = newLastingTerm('ghost');

export class Globals {
  readonly locations = new Locations();
  private readonly symbols = new Map<string, Symbolic>();
  private readonly strings = new Map<string, Symbolic>();
  private readonly ghosts = new Map<string, Term>();

  get size(): number {
    return this.locations.size + this.strings.size;
  }

  addressOf(symbol: string): Symbolic {
    let address = this.symbols.get(symbol);
    if (!address) {
      const targets = [this.locations.ofSymbol(symbol)];
      address = symbolic(newGlobalTerm(symbol), { numbers: NONZERO, targets });
      this.symbols.set(symbol, address);
    }
    return address;
  }

  addressOfString(text: string): Symbolic {
    let address = this.strings.get(text);
    if (!address) {
      address = symbolic(newGlobalTerm(undefined, text), { numbers: NONZERO });
      this.strings.set(text, address);
    }
    return address;
  }

  /** The address of a variable that only the analysis has. */
  ghostFor(key: string): Term {
    let ghost = this.ghosts.get(key);
    if (!ghost) {
      ghost = newLastingTerm('ghost');
      this.ghosts.set(key, ghost);
    }
    return ghost;
  }
}
