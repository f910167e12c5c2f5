/** What a DL4J model says about its input. The compress module uses it too. */
@NullMarked
package org.dl4jebs.bd.internal.inputs;

import org.jspecify.annotations.NullMarked;
