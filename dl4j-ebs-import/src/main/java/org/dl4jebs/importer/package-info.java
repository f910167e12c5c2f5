/** Reads ONNX and Keras files into DL4J networks. */
package org.dl4jebs.importer;
