/**
 * Reads ONNX files. The graph is run once, on a batch of one image: what does not depend on the
 * image is computed as a {@code Constant}, and the rest is recorded as operations.
 */
package org.dl4jebs.importer.internal.onnx;
