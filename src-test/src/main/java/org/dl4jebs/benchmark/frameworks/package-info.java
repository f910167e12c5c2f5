/** Holds imported models to the frameworks that wrote them. {@code .ci/frameworks} runs it. */
package org.dl4jebs.benchmark.frameworks;
