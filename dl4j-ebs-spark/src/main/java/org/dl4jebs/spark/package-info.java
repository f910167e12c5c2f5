/** Search and retraining on Apache Spark, through DL4J's parameter averaging. */
@NullMarked
package org.dl4jebs.spark;

import org.jspecify.annotations.NullMarked;
