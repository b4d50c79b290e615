import { MEGABYTE } from '../../support/text-file';
import { ByteReader, type Damaged } from '../bytes';
import { MAX_MODULE_BYTES } from '../limits';

const STORED_BYTES = 400;
const LONG_COPY = 254;
const RAW_RUN = 255;
const RAW_RUN_HEAD = 11;
const MAX_TREE_NODES = 511;

type Tree = number | [zero: Tree, one: Tree];

class BitReader {
  private current = 0;
  private bitsLeft = 0;

  constructor(private readonly source: ByteReader) {}

  bit(): number {
    if (this.bitsLeft === 0) {
      this.current = this.source.u8();
      this.bitsLeft = 8;
    }
    const bit = this.current & 1;
    this.current >>= 1;
    this.bitsLeft--;
    return bit;
  }

  bits(count: number): number {
    let value = 0;
    for (let index = 0; index < count; index++) value |= this.bit() << index;
    return value;
  }

  symbol(tree: Tree): number {
    let node = tree;
    while (typeof node !== 'number') node = node[this.bit()];
    return node;
  }

  wholeBytes(count: number): Uint8Array {
    this.bitsLeft = 0;
    return this.source.bytes(count);
  }
}

function readTree(stream: BitReader, damaged: Damaged): Tree {
  let nodes = 0;
  const readNode = (): Tree => {
    nodes++;
    if (nodes > MAX_TREE_NODES) throw damaged('a code tree of its packed data is too large');
    return stream.bit() ? stream.bits(8) : [readNode(), readNode()];
  };
  return readNode();
}

/**
 * Expands a packed module. Written from a description of the format: no real packed module has been
 * tried.
 */
export function unpackNlm(packed: Uint8Array, damaged: Damaged): Uint8Array {
  const source = new ByteReader(packed, () => damaged('its packed data ends early'));
  const stored = source.bytes(STORED_BYTES);
  if (!source.accept('\x01\x0a')) throw damaged('it is packed by an unknown method');
  const size = source.u32();
  if (size < STORED_BYTES || size > MAX_MODULE_BYTES) {
    throw damaged(
      `it claims to unpack to ${size} bytes, where the limit is ${MAX_MODULE_BYTES / MEGABYTE} MB`,
    );
  }
  const stream = new BitReader(source);
  const [literals, lengths, distances] = [0, 1, 2].map(() => readTree(stream, damaged));
  const output = new Uint8Array(size);
  let length = 0;
  const append = (bytes: Uint8Array): void => {
    if (length + bytes.length > size) throw damaged('its packed data is longer than it claims');
    output.set(bytes, length);
    length += bytes.length;
  };
  append(stored);
  while (length < size) {
    if (stream.bit()) {
      output[length++] = stream.symbol(literals);
      continue;
    }
    const symbol = stream.symbol(lengths);
    if (symbol === RAW_RUN) {
      const head = stream.wholeBytes(RAW_RUN_HEAD);
      append(head);
      append(stream.wholeBytes(head[8] + (head[9] << 8) + (head[10] << 16) + 1));
      continue;
    }
    const end = length + (symbol === LONG_COPY ? stream.bits(13) : symbol);
    const distance = stream.bits(5) + 32 * stream.symbol(distances);
    const copiesItself = distance === 0 && end > length;
    if (end > size || distance > length || copiesItself)
      throw damaged('its packed data copies from outside the file');
    for (; length < end; length++) output[length] = output[length - distance];
  }
  return output;
}
