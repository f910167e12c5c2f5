/** The packed engine against ONNX Runtime and stock DL4J: {@code ./benchmark inference}. */
@NullMarked
package org.dl4jebs.benchmark.inference;

import org.jspecify.annotations.NullMarked;
