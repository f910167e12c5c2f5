package org.dl4jebs.compress.internal.model;

import java.util.Set;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;

/** A model as it was opened, with the parts of its input format that are only guesses. */
public final class LoadedModel {
  /** A part of how images are prepared. */
  public enum Part {
    NORMALIZATION,
    CHANNEL_ORDER,
    RESIZE,
    RESIZE_FILTER
  }

  public final String name;
  public final ImageModel model;
  public final Set<Part> guessed;

  /** Whether this project or the user has said how the images are prepared, in whole or in part. */
  public final boolean described;

  LoadedModel(String name, ImageModel model, Set<Part> guessed, boolean described) {
    this.name = name;
    this.model = model;
    this.guessed = Set.copyOf(guessed);
    this.described = described;
  }

  public Framework framework() {
    return Framework.of(name, model.format());
  }

  /** The model as it stands, with a note for each guess that may be wrong. */
  public ImageModel withGuesses(Messages messages) {
    if (guessed.contains(Part.CHANNEL_ORDER)) {
      messages.note(
          "%s does not store its channel order: using RGB (see %s).", name, Setting.CHANNEL_ORDER);
    }
    if (guessed.contains(Part.NORMALIZATION)) {
      messages.note(
          "%s has no normalizer: using pixels from 0 to 255 (see %s and %s).",
          name, Setting.MEAN, Setting.STD);
    }
    return guessed.contains(Part.RESIZE_FILTER)
        ? model.withFormat(framework().withUsualFilter(model.format()))
        : model;
  }
}
