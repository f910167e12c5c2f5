/** Makes a DL4J graph of a reader's operations, from stock layers wherever those are exact. */
package org.dl4jebs.importer.internal.builder;
