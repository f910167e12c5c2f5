/**
 * What the project's modules share about networks and files. Not API: it may change in any release.
 */
@NullMarked
package org.dl4jebs.layers.internal;

import org.jspecify.annotations.NullMarked;
