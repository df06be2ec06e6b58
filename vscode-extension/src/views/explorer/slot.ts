import type { Slot } from '../../protocol';

/** An abstract state names a value after its variable, and `x = x` says nothing. */
export function told({ name, value }: Slot): string {
  return value === name ? name : `${name} = ${value}`;
}
