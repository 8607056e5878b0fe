// The public names of this layer.
export {};
