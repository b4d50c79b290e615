import { typeRulesOf, type TypeRules } from '../compiler-flags';
import { BlockNames } from './block-names';
import { sameData } from './same-data';
import {
  findMember,
  WHOLE_FILE,
  type Binding,
  type Declaration,
  type Earlier,
  type SourceMember,
  type StructureDefinition,
  type Table,
  type Tables,
} from './tables';
import { USUAL_TYPES } from './usual-names';

/** Something that an item looked up among the earlier declarations, and what it found. */
export interface Dependency {
  table: Table;
  name: string;
  /** Only this member of the structure was looked up, so a change to the others does not matter. */
  member: string | undefined;
  found: unknown;
}

export function stillHolds({ table, name, member, found }: Dependency, earlier: Earlier): boolean {
  if (member === undefined) return sameData(found, earlier.get(table, name));
  return sameData(found, findMember(earlier.get('members', name), member));
}

const DEFAULT_RULES = typeRulesOf([]);

type Seen<Kinds extends Table = Table> = {
  [Kind in Kinds]?: Map<string, Tables[Kind] | undefined>;
};

/** The tables whose entries end with the block that declares them. */
type BlockTable = 'name' | 'tag' | 'enumeration';

/** What one top-level item sees: its own blocks, then the file. It notes each use of the file. */
export class Scope {
  readonly dependencies: Dependency[] = [];
  /** What the item adds to the file's scope. */
  readonly declarations: Declaration[] = [];
  /** The item's own entries, and those that it has already looked up. */
  private readonly seen: Seen = { name: new Map() };
  private readonly membersSeen = new Set<SourceMember>();
  private readonly blocks: { [Kind in BlockTable]: BlockNames<Tables[Kind]> } = {
    name: new BlockNames(),
    tag: new BlockNames(),
    enumeration: new BlockNames(),
  };

  constructor(private readonly earlier: Earlier) {}

  get isInFunction(): boolean {
    return this.blocks.name.depth > 0;
  }

  get rules(): TypeRules {
    return this.inFile('rules', WHOLE_FILE) ?? DEFAULT_RULES;
  }

  enterBlock(): void {
    this.blocks.name.enter();
    this.blocks.tag.enter();
    this.blocks.enumeration.enter();
  }

  leaveBlock(): void {
    this.blocks.name.leave();
    this.blocks.tag.leave();
    this.blocks.enumeration.leave();
  }

  /** Looks past the blocks that are open. */
  inFile<Kind extends Table>(table: Kind, name: string): Tables[Kind] | undefined {
    const seen = this.seenIn(table);
    const known = seen.get(name);
    if (known !== undefined || seen.has(name)) return known;
    const found = this.earlier.get(table, name);
    seen.set(name, found);
    this.dependencies.push({ table, name, member: undefined, found });
    return found;
  }

  lookUp<Kind extends BlockTable>(table: Kind, name: string): Tables[Kind] | undefined {
    return this.blocks[table].get(name) ?? this.inFile(table, name);
  }

  /** Only what the innermost block declares, or outside a function, the file. */
  inInnermost<Kind extends BlockTable>(table: Kind, name: string): Tables[Kind] | undefined {
    return this.isInFunction ? this.blocks[table].getInInnermost(name) : this.inFile(table, name);
  }

  name(name: string): Binding | undefined {
    return this.blocks.name.get(name) ?? this.inFile('name', name);
  }

  /** Undefined for a name that is not declared. */
  isType(name: string): boolean | undefined {
    const binding = this.name(name);
    if (binding) return binding.kind === 'type';
    return USUAL_TYPES.has(name) || undefined;
  }

  member(tag: string, name: string): SourceMember | undefined {
    const members = this.seenIn('members');
    if (members.has(tag)) return findMember(members.get(tag), name);
    const found = findMember(this.earlier.get('members', tag), name);
    if (found && this.membersSeen.has(found)) return found;
    if (found) this.membersSeen.add(found);
    this.dependencies.push({ table: 'members', name: tag, member: name, found });
    return found;
  }

  declare<Kind extends BlockTable>(table: Kind, name: string, value: Tables[Kind]): void {
    if (this.isInFunction) this.blocks[table].set(name, value);
    else this.declareInFile(table, name, value);
  }

  declareInFile<Kind extends Table>(table: Kind, name: string, value: Tables[Kind]): void {
    this.seenIn(table).set(name, value);
    this.declarations.push({ table, name, value });
  }

  defineStructure(tag: string, definition: StructureDefinition): void {
    for (const table of ['extent', 'members', 'structures'] as const) {
      // The value of a statement expression may outlive its block, so these last to the item's end.
      if (this.isInFunction) this.seenIn(table).set(tag, definition[table]);
      else this.declareInFile(table, tag, definition[table]);
    }
  }

  isDefined(tag: string): boolean {
    return this.inFile('structures', tag) !== undefined;
  }

  private seenIn<Kind extends Table>(table: Kind): Map<string, Tables[Kind] | undefined> {
    const seen: Seen<Kind> = this.seen;
    seen[table] ??= new Map();
    return seen[table];
  }
}
