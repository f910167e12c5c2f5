/** Fitting quantizers to data: ranges, grids, the refit and sensitivities. */
@NullMarked
package org.dl4jebs.layers.internal.calibration;

import org.jspecify.annotations.NullMarked;
