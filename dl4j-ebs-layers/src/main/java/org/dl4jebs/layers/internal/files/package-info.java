/** Atomic writing, and the JSON and names that people type. Other modules use it too. */
@NullMarked
package org.dl4jebs.layers.internal.files;

import org.jspecify.annotations.NullMarked;
