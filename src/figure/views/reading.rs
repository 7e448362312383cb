//! How to read each page: what it shows, what is usual, what would be notable, and what it cannot show.

pub fn overview(page: &str) -> &'static str {
    match page {
        "All recordings" => {
            "Each row is a recording, and its timeline shows how far each part stands out from that recording's \
             own background. Low, even bars are usual, and so are a few brief episodes from blinks and movement. \
             Tall bars that last, or a fault under quality, deserve a look. A recording that is abnormal from end \
             to end has a flat timeline too."
        }
        _ => {
            "The timeline shows how unlike the recording's own background each moment is, and all other plots \
             show the moment at the cursor. Usually the line stays under the threshold, the histogram lies on the \
             curve and the dot sits among the others. In an episode eigenvalues leave the curve, and the maps and \
             links often change with them. None of this tells brain from artefact for certain, so read the \
             traces."
        }
    }
}

pub fn factors(page: &str) -> &'static str {
    match page {
        "Evoked" => {
            "The trials are averaged, so that what is locked to the event stays and the rest shrinks. Before the \
             event the lines should lie near zero. A deflection whose band excludes zero over a stretch of time \
             is a response. Bands hold for each moment alone, and with few trials one blink can make a wave."
        }
        "Dynamic" => {
            "These factors let one rhythm reach different channels at different times. On most scalp EEG they \
             explain little more than the static ones, and the sentence says so. A clear gain in held-out trials, \
             with a smooth run of colour in the delay map, is a travelling wave. Two standing sources out of step \
             look the same."
        }
        "Difference" => {
            "The curve is the distance between the two kinds of trial at each time. Below the dashed line it is \
             what chance gives. A shaded stretch differs after correction for all times. It does not say which \
             channels differ, and smoothing widens the stretch."
        }
        "Subjects" => {
            "Each thin line is one subject's or recording's own factor, matched to the others by its map. \
             Strengths commonly differ several times over between people. A shape that most lines share is \
             notable. Where the likeness is low, the mean mixes different things."
        }
        "Evidence" => {
            "This shows why so many factors and this bandwidth were chosen. Usually a few eigenvalues stand above \
             the edge, and the error has a shallow minimum. A sharp minimum at a short bandwidth means that the \
             patterns change quickly. A weak factor beside a dominant one can be missed."
        }
        "Fit" => {
            "The red line is the part of one channel that the factors explain. On scalp EEG it usually follows \
             the signal closely. A channel that is poorly explained has activity, or noise, of its own. A close \
             fit does not make a factor a source in the brain."
        }
        "Covariances" => {
            "These are the variances and covariances from which the factors are made. Without a response they are \
             level. A rise or fall after the event is a change in power or in coupling. Their size depends on the \
             reference."
        }
        _ => {
            "A factor is a pattern of channels that rise and fall together, and its loadings are each channel's \
             weight. Usually a few broad, steady patterns explain most of the variance. A pattern that changes, \
             or a strength that jumps, marks a change of state. The sign of a map is arbitrary, and a factor may \
             mix several sources or be an artefact."
        }
    }
}

pub fn granger(page: &str) -> &'static str {
    match page {
        "Contrast" => {
            "The arrows are links whose strength differs between the conditions after correction for all links. \
             With little data none do, even if the networks differ as wholes. A few that share a source or a \
             region are notable. One person's contrast says nothing of others, and muscle or a change of \
             amplitude can cause one."
        }
        "Intersections" => {
            "This is the source paper's comparison: the links found in one condition and not in the other. Many \
             links near the threshold come and go by chance. A compact set that returns across subjects is worth \
             testing. It is no test of a difference; Contrast is."
        }
        "Over time" => {
            "The line is the sum of all links, and the maps show what each channel sends and receives. In a \
             steady state they are level, with a speckle of chance. A band of colour that starts with an event or \
             an episode is a change in the network. The channel that sends most need not be where a seizure \
             begins."
        }
        "Model" => {
            "These are the checks of one fitted model. It should be stable, with ten or more samples for each \
             parameter; real EEG always leaves a little structure. An unstable model, or a criterion that is \
             still falling at the last order, makes its links doubtful. Passing does not rule out volume \
             conduction."
        }
        "Segments" => {
            "Each small square is the pattern of one segment. They usually differ a good deal, because weak links \
             come and go. A cell that is dark in most of them is a steady link. Short segments find fewer links \
             whatever the brain does."
        }
        "Rhythms" => {
            "The matrices split each link by frequency, and the curve shows one pair both ways. Links usually \
             peak where the signal has its rhythms. A peak in one direction only is notable. The curves have no \
             test of their own, and hum makes narrow peaks."
        }
        "Wald and Granger" => {
            "Each dot is a pair of channels, by the two statistics that the source paper compares. For weak links \
             they lie on the diagonal. Strong links bend away from it. That follows from their definitions, and \
             says nothing about the brain."
        }
        _ => {
            "An arrow means that one channel's past helps to predict another, given all the rest. On the scalp \
             most links are significant, because electrodes share sources, and few survive time reversal. Strong \
             survivors between distant channels are the notable ones. Prediction is not cause, and a link that is \
             equal both ways does not survive."
        }
    }
}

pub fn quality(page: &str) -> &'static str {
    match page {
        "Findings" => {
            "Each row is something that looks wrong, the most serious first. A few outlying windows are usual in \
             any recording. A flat, noisy or bridged channel, a duplicate or a wrong unit should be dealt with \
             before any analysis. A seizure is an outlying stretch too, so look before you exclude."
        }
        "Indices" => {
            "These numbers say how well each subject's windows keep together. People differ, so silhouettes are \
             usually well above zero. A subject far below the others has a recording that is unlike their own. \
             Separation of subjects says nothing about groups."
        }
        _ => {
            "Each dot is a window, placed near those whose channels vary together in the same way. A person's \
             windows usually form one cloud, or one for each state. A stray cloud, or dots in someone else's, may \
             be an artefact or a wrong label. Distances between clouds and their sizes mean little."
        }
    }
}

pub fn classify(page: &str) -> &'static str {
    match page {
        "Other explanations" => {
            "This asks whether the groups also differ in things that are not EEG. In a well-matched study none \
             differs, and they classify at chance. If they classify as well as the EEG does, the EEG has shown \
             nothing yet. It knows only what the files and the study table hold."
        }
        "Details" => {
            "These are the errors and scores of one classifier on subjects that it had not seen. Errors should \
             fall on both groups alike. A subject who is nearly always wrong may be mislabelled. The scores are \
             no probabilities of disease."
        }
        "Window length" => {
            "This repeats the classification with other lengths of window. The curve is usually flat within its \
             intervals. A steady trend says which time scale carries the difference. Picking the highest point \
             makes the accuracy optimistic."
        }
        "Compare" => {
            "Each dot is a subject, and each box a group. Boxes that overlap widely are usual, even when p is \
             small. A large effect that remains after adjusting for age and sex is notable. A difference in means \
             does not make a test for one person."
        }
        _ => {
            "Each cell is the accuracy of one feature and one classifier on unseen subjects. With two groups 50 % \
             is chance, and small studies stray far from it. Report the sentence's figure, and trust it if its \
             interval excludes chance. The best cell is the luckiest of many, and another clinic may give less."
        }
    }
}

pub fn segments(page: &str) -> &'static str {
    match page {
        "Scalp" => {
            "The map shows how far each channel's segments are from random ones. Rhythms put every channel \
             somewhat away. A region or a single channel that is much further has activity that repeats. Hum and \
             filters raise it too."
        }
        "Tests" => {
            "Each row compares the groups at one channel. By chance one in twenty has a small uncorrected p. Read \
             the corrected p, and look for neighbours that agree. It cannot say why the groups differ."
        }
        _ => {
            "One channel is cut into pieces, and the histogram shows how alike they are. Noise follows the \
             Marchenko-Pastur curve, and rhythms spread it. An eigenvalue far to the right is a waveform that \
             repeats from piece to piece. The result depends on the length of the pieces."
        }
    }
}

pub fn cleaning(page: &str) -> &'static str {
    match page {
        "Before and after" => {
            "The traces are drawn with and without the chosen components. Away from blinks the two should \
             coincide. If rhythms shrink too, a component held brain activity. A clean look does not prove that \
             nothing was lost."
        }
        _ => {
            "Each map is a source that varies independently of the others. Brain sources are smooth patches, and \
             blinks lie at the very front. A single bright electrode, or the rim of the head, is usually noise or \
             muscle. Suggestions are only for the eyes, and can be wrong."
        }
    }
}

pub fn spectrum(page: &str, is_background: bool) -> &'static str {
    match page {
        "Histogram" if is_background => {
            "Each window is compared with the recording's own ordinary activity, and gives one eigenvalue for \
             each channel. For ordinary windows the histogram lies on the curve, and many pass its edge a little. \
             An eigenvalue far to the right is activity that the background does not have. What fills most of the \
             baseline does not stand out, however abnormal."
        }
        "Episodes" => {
            "Each row is a stretch that is far unlike the baseline. A few brief ones from blinks, muscle or an \
             electrode are usual. A sustained one with a rhythm deserves a look at its traces. Unusual does not \
             mean epileptic, and single spikes and slow, widespread waves are often missed."
        }
        "Statistics" => {
            "Each curve sums up a window's eigenvalues in one number, and the band is what noise gives. Real EEG \
             often lies outside it. A lasting step or a peak marks a change of state. The numbers do not say \
             where on the head it is."
        }
        "Components" => {
            "The maps are the patterns whose eigenvalues stand above the edge. Every scalp recording has a few \
             broad ones. A map with one bright electrode, or one at the eyes, is an artefact. Their number \
             depends on the reference and the filter."
        }
        "Bands" => {
            "The histogram is repeated in each classic band. Narrow bands always spread it more. A band that is \
             much wider in one recording than in others has more shared activity. Compare recordings within a \
             band, not bands with each other."
        }
        "Recordings" => {
            "Each row counts one recording's episodes against its own background. A minute of rest commonly has \
             none or a few brief ones. Sustained episodes, or a much higher rate than the others, deserve a look. \
             A rate from a short recording is rough."
        }
        "Groups" => {
            "Each dot is a subject, and each box a group. Overlapping boxes are usual. A difference that is \
             large, and that the rank test confirms, is notable. Several measures are tried, and a group that \
             moves more has more episodes."
        }
        _ => {
            "These are the eigenvalues of the correlations between channels, and the curve is what independent \
             noise gives. Real EEG never follows it: a few eigenvalues lie far above and most below. Their number \
             and size can be compared between recordings made alike. Standing above this edge does not make \
             anything unusual."
        }
    }
}

pub const POWER: &str = "The curves show how much of each frequency the channels hold. Power usually falls with frequency, \
     with an alpha peak at the back of the head. A narrow line at 50 or 60 Hz is hum, and a rise above 20 \
     Hz at the temples is muscle. It is a mean over time, and hides anything brief.";

pub const PREDICTION: &str = "Each recording is scored by a saved model. Scores usually fall among those of the training subjects. \
     One that is called unlike the training data should not be trusted. A score is no diagnosis.";
