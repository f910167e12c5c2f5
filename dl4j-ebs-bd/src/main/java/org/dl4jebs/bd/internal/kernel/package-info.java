/**
 * The steps of a prediction, in native code and in plain Java. Every backend gives the same
 * integers, and the same floats from them.
 */
@NullMarked
package org.dl4jebs.bd.internal.kernel;

import org.jspecify.annotations.NullMarked;
