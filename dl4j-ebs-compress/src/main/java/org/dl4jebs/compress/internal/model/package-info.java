/** A network together with what is needed to show it images, and where such a thing comes from. */
@NullMarked
package org.dl4jebs.compress.internal.model;

import org.jspecify.annotations.NullMarked;
