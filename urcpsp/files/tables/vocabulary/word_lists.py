# ruff: noqa: RUF001
"""The words of task tables, in the main languages. Case, accents and `_` do not matter."""

ID_NAMES = "id activityid taskid jobid no nr number taskno activityno code #"
"""The headers of ids that plan tables accept too."""

PROGRESS = """progress fortschritt avancement avance progreso progresso 进度 進捗 進捗率 達成率
완료율 진행률"""
DONE = f"""{PROGRESS} complete completed completion done finished abgeschlossen erledigt fertig
achevé completado concluída concluído completamento завершения выполнено 完成"""
"""The words of a per cent complete. Those beyond `PROGRESS` also head finish times and links."""
PER_CENT = "percent percentage cent pct porcentaje porcentagem pourcentage prozent процент"
REMAINING = "remaining rem left restdauer verbleibende restante"
"""The words that make a header one of the remaining duration."""

HEADERS = {
    "id": ID_NAMES
    + """ identifier key ref sno srno slno serial index idx row num n° nº nummer kennung numéro
    identifiant identificador código cod codice clave símbolo symbol lp kod kode sıra stt № номер
    код ид шифр 编号 序号 代号 编码 标识号 編號 序號 代號 番号 記号 번호 기호 رقم الرقم رمز""",
    "task": """task tasks activity activities job act operation step node item work_item vorgang
    aufgabe aktivität tätigkeit arbeitspaket tâche tâches activité actividad actividades tarea
    tareas atividade tarefa attività compito taak activiteit zadanie czynność činnost úkol aktivitet
    uppgift tehtävä görev faaliyet aktivite kegiatan aktivitas tugas pekerjaan công_việc задача
    работа операция завдання робота δραστηριότητα 任务 活动 工作 工序 作业 任務 活動 作業 タスク
    工程 작업 활동 공정 النشاط المهمة فعالیت""",
    "name": """name names title label primary_column vorgangsname bezeichnung nom libellé intitulé
    nombre nome naam nazwa název namn navn nimi ad adı nama tên название наименование имя назва 名称
    名稱 名前 タスク名 作業名 이름 작업명 활동명 공정명 الاسم اسم""",
    "description": """description desc descr beschreibung descripción descrição descrizione
    omschrijving opis açıklama deskripsi uraian описание 描述 内容 說明 説明 설명 الوصف""",
    "duration": """duration durations dur time length estimate processing_time original_duration
    dauer zeit vorgangsdauer durée temps duración tiempo duração tempo durata duur tijd czas
    czas_trwania trvání doba_trvání varaktighet varighet varighed kesto süre süresi durasi waktu
    thời_gian időtartam długość длительность продолжительность время тривалість διάρκεια 工期
    持续时间 时长 时间 历时 持續時間 時間 期間 所要時間 所要日数 日数 天数 기간 소요시간 소요기간
    소요일수 시간 المدة مدة مدت""",
    "expected": """expected exp te mean average avg normal erwartet attendue esperado esperada
    ожидаемая 期望""",
    "low": """min minimum minimal low lower optimistic optimist opt best best_case shortest
    optimistisch optimistische optimiste optimista otimista ottimistica ottimistico ottimista mínimo
    mínima minimale optymistyczny iyimser optimis мин минимальная оптимистическая оптимистичная
    оптимистическое 乐观 最乐观 最短 樂觀 最小 楽観 楽観値 낙관 낙관치 최소 المتفائل""",
    "likely": """most_likely likely most most_probable probable median realistic modal ml
    wahrscheinlich wahrscheinlichste realistisch realistische réaliste más_probable plus_probable
    mais_provável provável probabile più_probabile realista waarschijnlijk prawdopodobny olası
    вероятная наиболее_вероятная наиболее_вероятное 最可能 最頻 最頻値 最可能値 최빈 최빈치""",
    "high": """max maximum maximal high upper pessimistic pessimist pess pes worst worst_case
    longest pessimistisch pessimistische pessimiste pesimista pessimista pessimistica pessimistico
    máximo máxima maximale massimo massima pesymistyczny kötümser pesimis макс максимальная
    пессимистическая пессимистичная пессимистическое 悲观 最悲观 最长 悲觀 最大 悲観 悲観値 비관
    비관치 최대 المتشائم""",
    "weight": """weight w delay_cost cost_of_delay marginal_cost instability_weight gewicht poids
    peso waga вес 权重 權重 重み 가중치""",
    "predecessors": """predecessors predecessor preds pred prec depends_on depends dependencies
    dependency deps dep after prerequisites prereq prereqs requires precedence preceded_by
    dependent_on dependant_on blockers succeeds
    blocked_by follows previous prev vorgänger abhängigkeiten abhängig_von prédécesseurs antécédents
    antériorités antérieures predecesoras predecesores precedentes precedencia dependencias
    depende_de predecessoras antecessoras predecessori precedenze voorgangers poprzedniki poprzednik
    předchůdci föregående edeltäjät öncül öncüller pendahulu предшественники предшествующие
    зависимости попередники 前置 紧前 緊前 前驱 依赖 先行 依存 선행 السابق السابقة پیشنیاز""",
    "successors": """successors successor succs succ next followed_by precedes blocks dependents
    dependants must_precede followers required_by needed_by
    nachfolger successeurs suivantes sucesoras sucesores sucessoras successori opvolgers
    następniki ardıl последователи последующие 后续 紧后 后置 後續 緊後 後続 후행 후속 اللاحق""",
    "resources": """resources resource resource_names assigned_to assignee assignees demand
    resource_demand ressourcen ressource ressourcennamen ressources recursos recurso risorse
    resourcenamen zasoby zasobów zdroje resurser kaynak kaynaklar sumber_daya ресурсы ресурс
    ресурсов названия_ресурсов 资源 資源 リソース リソース名 자원 리소스 الموارد""",
    "crew": """crew crews worker workers staff machine machines equipment trade mitarbeiter maschine
    équipe cuadrilla máquina исполнитель исполнители 担当 担当者""",
    "assignments": "assignments",
    "amount": "quantity qty amount assignment_units allocation anzahl menge quantité cantidad 数量",
    "capacity": """capacity capacities available availability max_units maximum_units limit
    kapazität verfügbarkeit capacité disponibilité capacidad disponibilidad capacidade
    disponibilidade capacità capaciteit dostępność доступность мощность 容量 可用量 上限 용량""",
    "release": """release release_date release_time start_no_earlier_than no_earlier_than not_before
    snet ready_time ready_date available_from anfang_nicht_früher_als nicht_vor pas_avant
    début_au_plus_tôt_le no_comenzar_antes_del no_antes_de não_iniciar_antes_de не_ранее
    начало_не_ранее 不得早于""",
    "due": """due due_date due_by due_on due_day due_time deadline deadlines deadline_date
    task_due_date activity_due_date hard_deadline milestone_deadline contract_deadline
    finish_no_later_than no_later_than not_later_than fnlt finish_on_or_before finish_by complete_by
    stichtag frist fällig fällig_am fälligkeit fälligkeitsdatum ende_nicht_später_als échéance
    date_d'échéance date_limite fecha_límite vencimiento fecha_de_vencimiento data_limite scadenza
    крайний_срок дедлайн 期限 截止日期 最后期限 締切 納期 마감일 최종기한""",
    "constraint": "constraint constraint_type primary_constraint einschränkungsart",
    "constraint date": "constraint_date primary_constraint_date einschränkungstermin",
    "outline": """outline outline_level outline_number indent hierarchy gliederungsebene
    gliederungsnummer niveau_hiérarchique nivel_de_esquema número_de_esquema уровень_структуры
    nível_da_estrutura_de_tópicos livello_struttura 大纲级别 大纲编号 アウトラインレベル
    개요수준""",
    "wbs": "wbs psp edt eap sdp сдр иср",
    "level": "level ebene niveau nivel nível livello poziom уровень 级别 层级 階層 レベル 수준",
    "parent": "parent parents übergeordnet padre pai родитель 父任务 上级 親タスク 상위",
    "summary": "summary is_summary sammelvorgang récapitulative resumen resumo суммарная 摘要",
    "unit": "unit units uom einheit unité unidad unidade unità eenheid единица 单位 単位 단위",
    "lag": """lag lags time_lag zeitabstand décalage desfase posposición latência ritardo
    запаздывание 延隔时间 时距 ラグ""",
    "lead": "lead",
    "type": """link link_type relation relationship relation_type relationship_type dependency_type
    predecessor_type""",
    "mode": "mode modes",
    "active": "active aktiv actif activo activa ativo",
    "effort": "work effort aufwand arbeit travail trabajo trabalho трудозатраты 工时 工数",
    "progress": f"{DONE} percent pct actual {REMAINING}",
    "other": """start begin finish end date deadline due es ef ls lf est eft lst lft early earliest
    late latest slack float critical variance var std sd deviation sigma cost costs budget price
    rate priority status note notes comment comments remarks owner responsible coordinator phase
    stage category group project sprint week milestone task_mode calendar color colour url web
    count crash baseline risk team department order anfang ende kosten notizen début fin coût inicio
    comienzo costo coste notas término custo начало окончание стоимость 开始 结束 备注 成本 開始
    終了 備考 시작 종료 비고""",
}
"""The header words that the rows of `roles.ROLES` use."""

LETTERS = {"low": "a o to topt tmin", "likely": "m tm tmp tml", "high": "b p tp tpes tpess tmax"}
"""The short headers of three estimates, which count only if both ends are there."""

BESIDE_DONE = f"{PER_CENT} per of de d task activity duration actual physical work"
"""The other words that such a header may have. `Planned % complete` is no progress."""
BESIDE_REMAINING = "duration dur dauer restdauer durée duración duração durata"
"""One of these makes it unmistakable. `Days left` may be a countdown, and `Remaining` money."""
TERMS = "frist 期限 納期"
"""The words that mean a length of time as well as a due date."""
HARD_DUE = "deadline deadlines later später fnlt stichtag frist limite крайний дедлайн"
"""The words for a limit. `Due date` is also what to-do lists call the planned finish."""
OWED = "due fällig fälligkeit échéance vencimiento scadenza"
"""The headers of a due date that, standing alone, also head an amount that is owed."""
CURRENCIES = "usd eur gbp chf jpy cny rmb inr cad aud nzd brl mxn sek nok dkk pln czk rub krw zar"
STARTS = "start begin anfang beginn début inicio comienzo начало 开始 開始 시작"
FINISHES = "finish end ende fin término окончание 结束 終了 종료"
"""The words of the planned start, and those of the planned finish."""

FILLERS = """of the in on per list immediate immediately direct estimated planned required needed
working case value unique uid s de del des du d la le l les da do das dos di della en em der von van
inmediata inmediatas inmediato imediata immédiats estimada estimado estimée prevista geplante
plan geschätzte задачи работы в 计划 预计 估计 予定 예상 名"""
"""Words that add nothing to a header, such as `estimated` in `Estimated duration`."""

COUNTS = "n num number no nr count anzahl anz nb nombre número"
"""Words that make a header a count: `Number of predecessors` holds no links."""
UNORDERED = "parallel concurrent concurrently simultaneous relates related conflicts duplicates"
"""Words for a relation between tasks that gives them no order."""
LIKE_LAGS = (
    "lag lags delay offset wait waiting overlap abstand wartezeit retard attente espera demora"
)
"""Header words that suggest lags. An unread column of numbers under one is refused."""
EVENTS = "node nodes event events knoten ereignis nœud nodo evento"
"""Header words for the nodes of an activity-on-arrow network, which is not read."""
UNASSIGNED = "unassigned tbd tba nobody"
"""What a list of resources says where a task has none yet."""

LINK_STEMS = {
    "predecessors": """predec preced prerequi prerrequi dependenc anteced vorganger poprzed
    предшеств попередн 前置 紧前 緊前 先行 선행""",
    "successors": "successo succeed sucesor sucessor nachfolg 紧后 后续 後続 후행",
}
"""Parts of words that make an otherwise unknown header one of links."""

UNITS = {
    "minute": "min mins minute minutes minuten minuto minutos minuti мин минут 分 分钟 분",
    "hour": """h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur godz
    godzin saat jam giờ ч час часа часов часы часах 小时 小時 工时 時間 시간 ساعة""",
    "day": """d dy dys day days wd workday workdays working_day working_days work_days business_days
    t tag tage tagen arbeitstage j jr jrs jour jours día días g gg giorno giorni dag dagen dagar
    dzień dni den dny gün hari ngày д дн день дня дней дни днях днів 天 日 工作日 个工作日 日間 일
    يوم أيام""",
    "week": """w wk wks week weeks woche wochen sem semaine semaines semana semanas settimana
    settimane weken tydzień tygodnie tygodni hafta minggu tuần н нед неделя недели недель неделях
    周 週 週間 星期 주""",
    "month": """mo mon mons month months monat monate mois mes meses mese mesi maand maanden ay
    bulan мес месяц месяца месяцев 月 个月 ヶ月 개월""",
}
"""The words for each unit of time."""

LINK_TYPES = {
    "FS": "FS finish_start finish_to_start end_start end_to_start EA FD FC TI FI ZR ОН",
    "SS": "SS start_start start_to_start AA DD CC II RR НН",
    "FF": "FF finish_finish finish_to_finish end_end end_to_end EE TT ZZ ОО",
    "SF": "SF start_finish start_to_finish start_end start_to_end AE DF CF IT IF RZ НО",
}
"""The words for each link type, with the letters that MS Project uses in other languages."""

NOTHING = """none na n/a nan null nil no nothing keine keiner kein aucun aucune néant ninguna
ninguno nenhum nenhuma nessuno nessuna geen brak yok tidak_ada không нет немає 无 無 なし 없음"""
"""Words that mean the same as an empty cell."""

ENDS = "start begin end finish inicio fin fim début anfang ende"
"""What a link may name where the project's start or end is no row of the table."""

TOTALS = """total totals subtotal grand_total sum summe gesamt gesamtsumme zwischensumme insgesamt
totale totales totaal totalt somme suma soma razem celkem yhteensä összesen toplam jumlah tổng
tổng_cộng итого всего сумма разом всього σύνολο 合计 总计 小计 合計 總計 小計 計 합계 총계 소계
المجموع"""
"""The labels of a row of totals."""

YES = "yes y true 1 x ja oui sí sim да 是 はい 예"
"""The words for a flag that is set."""
NO = "no n false 0 nein non não нет 否 いいえ 아니요"
"""The words for a flag that is not set."""
NOT_RENEWABLE = "non_renewable consumable material materials cost matériel materiale материальный"
"""In a list of resources, the words that mark one as used up. Such resources are left out."""
