import type { FromView } from '../../session';

export type Send = (message: FromView) => void;
