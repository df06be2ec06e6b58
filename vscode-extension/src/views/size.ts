import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Size } from './heap/shapes';

/** A reference for an element, and its size as the window changes. */
export function useSize() {
  const element = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Size>();
  useLayoutEffect(() => {
    const measure = () => {
      const { clientWidth: width = 0, clientHeight: height = 0 } = element.current ?? {};
      setSize((old) => (old?.width === width && old.height === height ? old : { width, height }));
    };
    const observer = new ResizeObserver(measure);
    if (element.current) observer.observe(element.current);
    measure();
    return () => {
      observer.disconnect();
    };
  }, []);
  return [element, size] as const;
}

/** The size of the page, as it changes. */
export function useWindowSize(): Size {
  const measure = () => ({ width: innerWidth, height: innerHeight });
  const [size, setSize] = useState(measure);
  useLayoutEffect(() => {
    const update = () => setSize(measure());
    addEventListener('resize', update);
    return () => removeEventListener('resize', update);
  }, []);
  return size;
}
