/** From a DL4J network to a packed graph, a network of {@code BDConv} layers, or ONNX. */
@NullMarked
package org.dl4jebs.bd.internal.export;

import org.jspecify.annotations.NullMarked;
