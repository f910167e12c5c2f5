/** The paper's networks, as DL4J zoo models made of stock layers. */
@NullMarked
package org.dl4jebs.zoo;

import org.jspecify.annotations.NullMarked;
