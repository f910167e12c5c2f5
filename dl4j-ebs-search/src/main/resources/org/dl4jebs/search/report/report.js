// Draws each element of class "chart" from the JSON in its data-chart attribute.
(() => {
  const COLOURS = ["#2563c9", "#e07b18", "#2e9958", "#c43d4b", "#7d55c7", "#1899a8", "#8a6d3b", "#666"];
  const digits = (plot, value) => (value == null ? "–" : String(+value.toPrecision(4)));

  function draw(element, height, options, data) {
    const size = () => ({ width: element.clientWidth, height });
    const plot = new uPlot({ ...size(), cursor: { drag: { x: false } }, ...options }, data, element);
    const observer = new ResizeObserver(() => plot.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }

  function lines(element, chart, series) {
    const options = {
      scales: { x: { time: false }, y: chart.fromZero ? { range: (plot, least, most) => [0, 1.05 * most] } : {} },
      axes: [{ label: chart.xLabel }, { label: chart.yLabel }],
      series: [
        { label: chart.xLabel, value: digits },
        ...series.map((line, i) => ({
          label: line.label,
          stroke: COLOURS[i % COLOURS.length],
          width: 2,
          dash: line.reference ? [6, 5] : undefined,
          points: { show: !line.reference && chart.x.length < 20, size: 7 },
          spanGaps: true,
          value: digits,
        })),
      ],
    };
    return draw(element, 260, options, [chart.x, ...series.map((line) => line.values)]);
  }

  function bars(element, chart) {
    const places = chart.names.map((name, i) => i);
    const shorten = (name) => (name.length > 20 ? "…" + name.slice(-19) : name);
    const labelRoom = 24 + 7.5 * Math.max(...chart.names.map((name) => shorten(name).length));
    const most = Math.max(...chart.series.flatMap((bar) => bar.values));
    const options = {
      scales: { x: { time: false, range: [-0.6, places.length - 0.4] }, y: { range: [0, most] } },
      axes: [
        {
          size: labelRoom,
          rotate: 90,
          grid: { show: false },
          splits: (plot) => places.filter((i) => i % Math.ceil((16 * places.length) / plot.width) === 0),
          values: (plot, splits) => splits.map((i) => shorten(chart.names[i])),
        },
        { label: chart.yLabel, incrs: [1, 2] },
      ],
      series: [
        { label: "Layer", value: (plot, i) => chart.names[i] ?? "–" },
        ...chart.series.map((bar, i) => ({
          label: bar.label,
          stroke: COLOURS[i],
          fill: COLOURS[i],
          width: 0,
          points: { show: false },
          paths: uPlot.paths.bars({ size: [0.38, 28], align: i === 0 ? -1 : 1 }),
          value: digits,
        })),
      ],
    };
    draw(element, 200 + labelRoom, options, [places, ...chart.series.map((bar) => bar.values)]);
  }

  // One line chart at a time, chosen from a list.
  function choices(element, chart) {
    const select = element.appendChild(document.createElement("select"));
    select.setAttribute("aria-label", "Layer");
    chart.choices.forEach((choice) => select.add(new Option(choice.label)));
    let remove = () => {};
    select.onchange = () => {
      remove();
      remove = lines(element, chart, chart.choices[select.selectedIndex].series);
    };
    select.onchange();
  }

  for (const element of document.querySelectorAll(".chart")) {
    const chart = JSON.parse(element.dataset.chart);
    if (chart.choices) {
      choices(element, chart);
    } else if (chart.names) {
      bars(element, chart);
    } else {
      lines(element, chart, chart.series);
    }
  }

  // In a notebook's cell the page sets the height of its frame.
  if (window.frameElement) {
    const root = document.documentElement;
    document.body.style.padding = "0";
    new ResizeObserver(() => (frameElement.style.height = root.offsetHeight + 1 + "px")).observe(root);
  }
})();
